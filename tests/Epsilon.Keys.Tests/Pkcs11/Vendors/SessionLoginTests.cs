using System.Collections.Concurrent;
using System.Reflection;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

/// <summary>NetHSM has a login for each session, and gives CKR_USER_TYPE_INVALID for any that fails.</summary>
[Collection(nameof(SoftHsmToken))]
public sealed class SessionLoginTests : VendorTests
{
    private readonly ConcurrentBag<object> _loggedIn = [];
    private bool _refusesLogins;

    public SessionLoginTests()
    {
        Module.Plays["Login"] = call =>
        {
            if (_refusesLogins)
                throw call.Error(CKR.CKR_USER_TYPE_INVALID);
            _loggedIn.Add(call.Target);
            return call.Proceed();
        };
        Module.Plays["GetSessionInfo"] = call =>
            _loggedIn.Contains(call.Target) ? call.Proceed() : Stub<ISessionInfo>(CKS.CKS_RW_PUBLIC_SESSION);
        Module.Plays["Sign"] = Module.Plays["GenerateKeyPair"] = call =>
            _loggedIn.Contains(call.Target) ? call.Proceed() : throw call.Error(CKR.CKR_USER_NOT_LOGGED_IN);
    }

    [Fact]
    public void A_session_that_is_shown_as_public_logs_in() => EachSessionLogsInOnce(Store());

    [Fact]
    public void The_uri_makes_sessions_log_in_that_are_wrongly_shown_as_logged_in()
    {
        Module.Plays.TryRemove("GetSessionInfo", out _);

        EachSessionLogsInOnce(Store("x-login=session"));
    }

    [Fact]
    public void A_bad_login_at_the_start_is_no_outage_to_wait_out()
    {
        _refusesLogins = true;

        var error = Assert.Throws<KeyStoreException>(() => Module.Open(Token.Uri, Time, mayBeAway: true));

        Assert.Contains("is not tried again", error.Message);
        Assert.Equal(1, Module.Calls("Login"));
    }

    [Fact]
    public async Task A_bad_login_is_tried_once_by_all_sessions_and_those_that_are_in_sign_on()
    {
        var store = Store();
        var session = Session(store);
        var key = session.Generate(P256, "example.");
        var logins = Module.Calls("Login");
        _refusesLogins = true;

        await Signing.OnThreads(4, _ =>
        {
            for (var count = 0; count < 5; count++)
            {
                Assert.True(Assert.Throws<KeyStoreException>(store.OpenSession).IsOutage);
                Time.Advance(TimeSpan.FromHours(1));
            }
        });

        Assert.Equal(logins + 1, Module.Calls("Login"));
        session.Refuses(key with { Id = KeyRules.NewId() });
        session.SignsWith(key);
    }

    [Fact]
    public void A_login_that_fails_while_the_device_is_locked_is_made_when_it_is_back()
    {
        var store = Store();
        _refusesLogins = true;
        Module.Plays["GetSlotInfo"] = _ => Stub<ISlotInfo>(Stub<ISlotFlags>(false));
        Assert.True(Assert.Throws<KeyStoreException>(store.OpenSession).IsOutage);

        _refusesLogins = false;
        Time.Advance(TokenStore.Pause);

        var session = Session(store);
        session.SignsWith(session.Generate(P256, "example."));
    }

    private static T Stub<T>(object everyProperty) where T : class
    {
        var stub = DispatchProxy.Create<T, WatchedModule.Proxy>();
        ((WatchedModule.Proxy)(object)stub).Handler = (_, _) => everyProperty;
        return stub;
    }

    private void EachSessionLogsInOnce(IKeyStore store)
    {
        var (first, second) = (Session(store), Session(store));
        var key = first.Generate(P256, "example.");

        first.SignsWith(key);
        second.SignsWith(key);

        Assert.Equal((3, 0), (Module.Calls("Login"), Restarts));
    }
}
