using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

/// <summary>tpm2-pkcs11, nShield and libkmsp11 show the keys that were there at C_Initialize.</summary>
[Collection(nameof(SoftHsmToken))]
public sealed class UnseenKeyTests : VendorTests
{
    [Fact]
    public async Task A_key_of_another_process_is_found_by_all_sessions_after_one_restart()
    {
        var store = Store();
        var sessions = Enumerable.Range(0, 4).Select(_ => Session(store)).ToList();
        var key = MakeElsewhere("new");

        await Signing.OnThreads(sessions.Count, thread => sessions[thread].SignsWith(key));

        Assert.Equal(1, Restarts);
        Assert.False(Module.WasFinalizedDuringACall);
    }

    [Fact]
    public void A_key_that_was_made_with_the_vendors_tool_can_be_imported()
    {
        var session = Session();
        var key = MakeElsewhere("new");

        Assert.Equal(key.Id, session.Import(ForeignKey.Parse("pkcs11:object=new"), "example.").Id);
    }

    [Fact]
    public void Keys_that_are_not_there_restart_the_module_once_a_minute_and_the_others_sign_on()
    {
        var session = Session();
        var key = session.Generate(P256, "example.");

        for (var half = 0; half < 6; half++)
        {
            Assert.Contains("is not in the token", session.Refuses(key with { Id = KeyRules.NewId() }));
            session.SignsWith(key);
            Assert.Equal(1 + (half / 2), Restarts);
            Time.Advance(TokenStore.PauseAfterMiss / 2);
        }
    }

    // A store of its own stands for the other process: it shares no handles with the first.
    private StoredKey MakeElsewhere(string label)
    {
        var key = Session().Generate(P256, label);
        Module.Plays["FindAllObjects"] = call => Restarts == 0 ? new List<IObjectHandle>() : call.Proceed();
        return key;
    }
}
