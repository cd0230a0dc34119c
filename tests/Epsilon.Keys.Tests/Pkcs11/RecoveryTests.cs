using Epsilon.Dns;
using Microsoft.Extensions.Time.Testing;
using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class RecoveryTests : IDisposable
{
    private readonly SoftHsmToken _token = SoftHsmToken.InThisProcess();
    private readonly WatchedModule _module = new();
    private readonly FakeTimeProvider _time = new();
    private readonly IKeyStore _store;
    private readonly IKeySession _session;
    private readonly StoredKey _key;

    public RecoveryTests()
    {
        _store = _module.Open(_token.Uri, _time);
        _session = _store.OpenSession();
        _key = _session.Generate(Algorithm.ECDSAP256SHA256, "example.");
        _session.SignsWith(_key);
    }

    [Fact]
    public void A_store_that_may_be_away_opens_without_its_token_and_finds_it_later()
    {
        _session.Dispose();
        _store.Dispose();
        _token.Unplug();
        using var store = TokenStore.Open(TokenUri.Parse(_token.Uri), _time, mayBeAway: true);
        Assert.Throws<KeyStoreException>(() => store.OpenSession().Sign(_key, []));

        _token.PlugIn();
        _time.Advance(TokenStore.Pause);

        using var session = store.OpenSession();
        session.SignsWith(_key);
    }

    public void Dispose()
    {
        _session.Dispose();
        _store.Dispose();
        _token.Dispose();
    }

    [Fact]
    public void A_token_that_goes_away_and_comes_back_signs_again_with_no_restart()
    {
        using var idle = _store.OpenSession();
        idle.SignsWith(_key);

        for (var outage = 0; outage < 3; outage++)
        {
            _token.Unplug();
            _time.Advance(TokenStore.Pause);
            Assert.StartsWith("No token matches", _session.IsOutFor(_key));

            _token.PlugIn();
            _time.Advance(TokenStore.Pause);
            _session.SignsWith(_key);
        }
        idle.SignsWith(_key);
    }

    [Fact]
    public void A_token_that_is_away_at_the_first_use_of_a_key_is_not_taken_to_lack_it()
    {
        using var store = _module.Open(_token.Uri, _time);
        using var session = store.OpenSession();

        _token.Unplug();
        Assert.StartsWith("No token matches", session.IsOutFor(_key));

        _token.PlugIn();
        _time.Advance(TokenStore.Pause);
        session.SignsWith(_key);
    }

    [Theory]
    [InlineData(CKR.CKR_SESSION_HANDLE_INVALID)]
    [InlineData(CKR.CKR_KEY_HANDLE_INVALID)]
    [InlineData(CKR.CKR_USER_NOT_LOGGED_IN)]
    [InlineData(CKR.CKR_DEVICE_REMOVED)]
    [InlineData(CKR.CKR_CRYPTOKI_NOT_INITIALIZED)]
    [InlineData(CKR.CKR_VENDOR_DEFINED + 7)]
    public void Stale_handles_are_replaced_within_the_call(CKR error)
    {
        FailUntilRestart(error);

        _session.SignsWith(_key);

        Assert.Equal(2, _module.Calls("Initialize"));
        Assert.Equal(2, _module.Calls("Login"));
    }

    [Fact]
    public void A_dead_token_is_tried_once_a_second_however_many_ask()
    {
        using var other = _store.OpenSession();
        _token.Unplug();

        for (var second = 1; second <= 3; second++)
        {
            _session.IsOutFor(_key);
            var calls = _module.AllCalls;
            _time.Advance(TokenStore.Pause / 2);
            _session.IsOutFor(_key);
            other.IsOutFor(_key);
            Assert.Throws<KeyStoreException>(_store.OpenSession);

            Assert.Equal(calls, _module.AllCalls);
            Assert.Equal(1 + second, _module.Calls("Initialize"));
            _time.Advance(TokenStore.Pause / 2);
        }
    }

    [Fact]
    public void A_dead_token_seldom_restarts_a_module_that_works_for_another_and_is_found_when_it_is_back()
    {
        using var store = _module.Open(_token.AddToken("second"), _time);
        using var session = store.OpenSession();
        var key = session.Generate(Algorithm.ECDSAP256SHA256, "example.");
        _session.SignsWith(_key);
        var starts = _module.Calls("Initialize");
        _token.Unplug();

        for (var waited = TimeSpan.Zero; waited < TokenStore.PauseBesideOthers; waited += TokenStore.Pause)
        {
            _session.IsOutFor(_key);
            session.SignsWith(key);
            _time.Advance(TokenStore.Pause);
        }

        Assert.Equal(starts + 1, _module.Calls("Initialize"));
        _token.PlugIn();
        _session.SignsWith(_key);
        _session.Dispose();
        _store.Dispose();
        session.SignsWith(key);
    }

    [Fact]
    public void A_token_that_logs_in_but_cannot_sign_is_restarted_once_a_second()
    {
        _module.Overrides["Sign"] = _ => throw new Pkcs11Exception("C_Sign", CKR.CKR_GENERAL_ERROR);

        for (var count = 0; count < 10; count++)
            Assert.Contains("C_Sign returned CKR_GENERAL_ERROR", _session.IsOutFor(_key));

        Assert.Equal(2, _module.Calls("Initialize"));
    }

    [Fact]
    public async Task A_lost_login_is_made_again_while_another_call_hangs()
    {
        using var stuck = _store.OpenSession();
        stuck.SignsWith(_key);
        var (entered, released) = (new TaskCompletionSource(), new TaskCompletionSource());
        var logins = _module.Calls("Login");
        _module.Overrides["Sign"] = real =>
        {
            if (entered.TrySetResult())
                released.Task.Wait();
            return _module.Calls("Login") > logins
                ? real()
                : throw new Pkcs11Exception("C_Sign", CKR.CKR_USER_NOT_LOGGED_IN);
        };
        var hanging = Task.Factory.StartNew(
            () => stuck.SignsWith(_key), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        SpinWait.SpinUntil(() => entered.Task.IsCompleted);

        var failure = Xunit.Record.Exception(() => _session.SignsWith(_key));

        _time.Advance(TokenStore.Pause);
        released.SetResult();
        await hanging;
        Assert.Null(failure);
        Assert.False(_module.WasFinalizedDuringACall);
    }

    [Fact]
    public void A_missing_algorithm_does_not_restart_the_module()
    {
        _module.Overrides["GenerateKeyPair"] =
            _ => throw new Pkcs11Exception("C_GenerateKeyPair", CKR.CKR_MECHANISM_INVALID);

        var error = Assert.Throws<KeyStoreException>(() => _session.Generate(Algorithm.ED448, "example."));
        Assert.Contains("lacks this algorithm", error.Message);

        Assert.Equal(1, _module.Calls("Initialize"));
    }

    [Fact]
    public async Task A_pin_that_has_become_wrong_is_tried_once_by_the_whole_store()
    {
        _token.Pkcs11Tool("--change-pin", "--new-pin", "another-pin").Succeeded();
        var sessions = Enumerable.Range(0, 4).Select(_ => _store.OpenSession()).ToList();
        FailUntilRestart(CKR.CKR_DEVICE_REMOVED);

        await Signing.OnThreads(sessions.Count, thread =>
        {
            using var session = sessions[thread];
            for (var count = 0; count < 10; count++)
            {
                Assert.Contains("is wrong", session.IsOutFor(_key));
                _time.Advance(TimeSpan.FromHours(1));
            }
        });

        Assert.Equal(2, _module.Calls("Login"));
    }

    [Fact]
    public void Another_token_that_comes_back_under_the_same_label_is_refused()
    {
        _token.Unplug();
        _token.AddToken(SoftHsmToken.Label);
        _token.Pkcs11Tool("--keypairgen", "--key-type", "EC:prime256v1", "--id", _key.Id).Succeeded();

        Assert.Contains("does not match", _session.Refuses(_key));
    }

    [Fact]
    public async Task Sessions_on_other_threads_sign_on_through_each_recovery()
    {
        const int Threads = 4, Losses = 10;
        using var round = new Barrier(Threads, _ => _time.Advance(TokenStore.Pause));

        await Signing.OnThreads(Threads, thread =>
        {
            using var session = _store.OpenSession();
            for (var loss = 0; loss < Losses; loss++)
            {
                Assert.True(round.SignalAndWait(TimeSpan.FromMinutes(1)));
                for (var count = 0; count < 2 * SoftHsmKey.BusyAfter; count++)
                {
                    if (thread == loss % Threads && count == 50 * loss)
                        FailUntilRestart(CKR.CKR_SESSION_HANDLE_INVALID);
                    session.SignsWith(_key);
                }
            }
        });

        Assert.Equal(1 + Losses, _module.Calls("Login"));
        Assert.False(_module.WasFinalizedDuringACall);
    }

    private void FailUntilRestart(CKR error)
    {
        var starts = _module.Calls("Initialize");
        _module.Overrides["Sign"] = real =>
            _module.Calls("Initialize") == starts ? throw new Pkcs11Exception("C_SignInit", error) : real();
    }
}
