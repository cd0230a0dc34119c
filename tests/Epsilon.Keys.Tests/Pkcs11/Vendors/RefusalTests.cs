using Net.Pkcs11Interop.Common;

namespace Epsilon.Keys.Tests;

/// <summary>YubiHSM, NetHSM and libkmsp11 decline with values that can also mean a lost token.</summary>
[Collection(nameof(SoftHsmToken))]
public sealed class RefusalTests : VendorTests
{
    private readonly IKeyStore _store;
    private readonly IKeySession _session;
    private readonly StoredKey _key;

    public RefusalTests()
    {
        _store = Store();
        _session = Session(_store);
        _key = _session.Generate(P256, "example.");
    }

    [Theory]
    [InlineData(CKR.CKR_FUNCTION_REJECTED)]
    [InlineData(CKR.CKR_FUNCTION_FAILED)]
    [InlineData(CKR.CKR_DEVICE_ERROR)]
    public void A_refusal_fails_its_call_and_restarts_nothing(CKR value)
    {
        var other = Session(_store);
        Module.Plays["GenerateKeyPair"] = call => throw call.Error(value);

        for (var count = 0; count < 3; count++)
        {
            Assert.False(Assert.Throws<KeyStoreException>(() => _session.Generate(P256, "example.")).IsOutage);
            Module.Plays["Sign"] = call => throw call.Error(value);
            Assert.Contains($"C_Sign returned {value}", _session.Refuses(_key));
            Module.Plays.TryRemove("Sign", out _);
            other.SignsWith(_key);
            Time.Advance(TokenSession.TokenTimeout);
        }

        Assert.Equal(0, Restarts);
    }

    [Theory]
    [InlineData("GetTokenInfo")]
    [InlineData("GetSessionInfo")]
    public void A_token_that_fails_the_check_too_is_recovered_within_the_call(string check)
    {
        Module.Plays["Sign"] = Module.Plays[check] = FailUntilRestart;

        _session.SignsWith(_key);

        Assert.Equal(1, Restarts);
    }

    [Fact]
    public void A_lost_token_whose_module_passes_the_check_is_recovered_when_nothing_has_signed_for_a_while()
    {
        Module.Plays["Sign"] = FailUntilRestart;

        _session.Refuses(_key);
        Time.Advance(TokenSession.TokenTimeout / 2);
        _session.Refuses(_key);
        Time.Advance(TokenSession.TokenTimeout / 2);

        _session.SignsWith(_key);
    }

    [Fact]
    public void A_dead_session_among_working_ones_is_replaced_alone()
    {
        var other = Session(_store);
        object? dead = null;
        Module.Plays["Sign"] = call =>
            (dead ??= call.Target) == call.Target ? throw call.Error(CKR.CKR_DEVICE_ERROR) : call.Proceed();

        _session.Refuses(_key);
        other.SignsWith(_key);
        Time.Advance(TokenSession.SessionTimeout);
        _session.Refuses(_key);

        _session.SignsWith(_key);
        Assert.Equal(0, Restarts);
    }

    private object? FailUntilRestart(ModuleCall call) =>
        Restarts == 0 ? throw call.Error(CKR.CKR_DEVICE_ERROR) : call.Proceed();
}
