using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace Epsilon.Keys.Tests;

[Collection(nameof(SoftHsmToken))]
public sealed class OpeningTests : IDisposable
{
    private readonly SoftHsmToken _token = SoftHsmToken.InThisProcess();

    public void Dispose() => _token.Dispose();

    [Fact]
    public void A_wrong_pin_is_tried_once_and_not_shown()
    {
        var module = new WatchedModule();
        File.WriteAllText(_token.PinFile, "mistaken");

        var error = Assert.Throws<KeyStoreException>(() => module.Open(_token.Uri, TimeProvider.System));

        Assert.StartsWith("The PIN for the token pkcs11:token=epsilon is wrong.", error.Message);
        Assert.DoesNotContain("mistaken", error.ToString());
        Assert.Equal(1, module.Calls("Login"));
        Assert.Equal(1, module.Calls("Finalize"));
    }

    [Theory]
    [InlineData("{0} \n", "ends in a space")]
    [InlineData("{0}\t\r\n", "ends in a space or tab")]
    [InlineData(" {0}", "begins with a space")]
    [InlineData("\"{0}\"\n", "is in quotes")]
    [InlineData("{0}\u200B", "holds an invisible character")]
    public void What_slipped_into_a_pin_file_is_named_at_each_start(string form, string cause)
    {
        using var data = new Scratch();
        var right = File.ReadAllText(_token.PinFile).Trim();
        File.WriteAllText(_token.PinFile, form.Replace("{0}", right));
        IKeyStore Start() => KeyStores.Open(_token.Uri, "unused", dataFolder: data.Root);

        Assert.Contains($"again. The PIN {cause}", Assert.Throws<KeyStoreException>(Start).Message);
        Assert.Contains($"refused-pin. The PIN {cause}", Assert.Throws<KeyStoreException>(Start).Message);
    }

    [Fact]
    public void A_refused_pin_is_not_tried_at_the_next_start_until_its_file_is_written_anew()
    {
        using var data = new Scratch();
        var (right, link) = (File.ReadAllText(_token.PinFile), data.PathOf("pin"));
        File.CreateSymbolicLink(link, _token.PinFile);
        File.WriteAllText(_token.PinFile, "mistaken");
        File.SetLastWriteTimeUtc(_token.PinFile, DateTime.UnixEpoch);
        IKeyStore Start() => KeyStores.Open(_token.Uri.Replace(_token.PinFile, link), "unused", dataFolder: data.Root);

        Assert.Contains("is wrong", Assert.Throws<KeyStoreException>(Start).Message);
        Assert.Contains("at an earlier start", Assert.Throws<KeyStoreException>(Start).Message);
        Assert.True(File.Exists(data.PathOf("refused-pin")));
        File.WriteAllText(_token.PinFile, right);
        using var store = Start();
    }

    [Fact]
    public void The_refused_pins_of_two_stores_are_both_remembered()
    {
        using var data = new Scratch();
        string[] uris = [_token.Uri, _token.AddToken("other")];
        File.WriteAllText(_token.PinFile, "mistaken");
        string Start(string uri) =>
            Assert.Throws<KeyStoreException>(() => KeyStores.Open(uri, "unused", dataFolder: data.Root)).Message;

        Assert.All(uris, uri => Assert.Contains("is wrong", Start(uri)));
        Assert.All(uris, uri => Assert.Contains("at an earlier start", Start(uri)));
    }

    [Fact]
    public void A_uri_without_a_pin_says_how_to_give_one() =>
        Assert.Contains("Add pin-source=FILE", Refusal($"pkcs11:token=epsilon?module-path={SoftHsmToken.Module}"));

    [Fact]
    public void A_missing_token_lists_those_that_are_there()
    {
        _token.AddToken("spare");

        var message = Refusal(UriOf("token=dns"));

        Assert.StartsWith("No token matches pkcs11:token=dns.", message);
        Assert.Contains("\"epsilon\"", message);
        Assert.Contains("\"spare\"", message);
    }

    [Fact]
    public async Task A_token_that_is_missing_for_a_moment_is_found()
    {
        var time = new WatchedClock();
        _token.Unplug();

        var opening = Task.Run(() => new WatchedModule().Open(_token.Uri, time));
        await time.Pass(TokenStore.PauseAtStart);
        await time.UntilSetFor(TokenStore.PauseAtStart);
        _token.PlugIn();
        time.Advance(TokenStore.PauseAtStart);

        using var store = await opening.WaitAsync(WatchedClock.Patience);
        using var session = store.OpenSession();
        Assert.Equal(64, session.Generate(Dns.Algorithm.ECDSAP256SHA256, "late").PublicKey.Length);
    }

    [Theory]
    [InlineData("token=dns", "No token matches", 2)]
    [InlineData("token=epsilon", "needs a PIN", 0)]
    public async Task Only_a_missing_token_is_sought_again_and_only_twice(string selector, string message, int pauses)
    {
        var (module, time) = (new WatchedModule(), new WatchedClock());

        var opening = Task.Run(() => module.Open($"pkcs11:{selector}?module-path={SoftHsmToken.Module}", time));
        for (var i = 0; i < pauses; i++)
            await time.Pass(TokenStore.PauseAtStart);

        var error = await Assert.ThrowsAsync<KeyStoreException>(() => opening.WaitAsync(WatchedClock.Patience));
        Assert.Contains(message, error.Message);
        Assert.Equal(pauses + 1, module.Calls("Initialize"));
    }

    [Fact]
    public void Two_tokens_of_one_label_are_told_apart_by_the_serial_or_slot_in_the_error()
    {
        _token.AddToken(SoftHsmToken.Label);

        var message = Refusal(_token.Uri);

        Assert.StartsWith("Several tokens match", message);
        var choices = Regex.Matches(message, @"(serial|slot-id)=\w+");
        Assert.Equal(4, choices.Count);
        foreach (Match choice in choices)
            KeyStores.Open(UriOf($"token=epsilon;{choice}"), "unused").Dispose();
    }

    [Theory]
    [InlineData("")]
    [InlineData("manufacturer=SoftHSM%20project;model=SoftHSM%20v2")]
    public void The_only_token_needs_no_label_and_its_description_has_no_pin(string selector)
    {
        using var store = KeyStores.Open(UriOf(selector), "unused");

        Assert.Equal($"the token pkcs11:{selector}", store.Description);
    }

    [Fact]
    public void A_module_that_is_missing_or_is_none_is_named()
    {
        var missing = _token.PinFile + ".so";
        var library = Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "libSystem.Native.so");

        Assert.Contains($"{missing} does not exist", Refusal(UriOf("", missing)));
        Assert.Contains($"{_token.PinFile} cannot be loaded", Refusal(UriOf("", _token.PinFile)));
        Assert.Contains($"{library} is another kind of library", Refusal(UriOf("", library)));
    }

    [Fact]
    public void A_module_that_cannot_start_points_to_its_configuration()
    {
        File.WriteAllText(_token.Environment["SOFTHSM2_CONF"], $"directories.tokendir = {_token.PinFile}.gone\n");

        Assert.Contains("did not start: C_Initialize returned", Refusal(_token.Uri));
    }

    private static string UriOf(string selector, string? module = null) =>
        $"pkcs11:{selector}?module-path={module ?? SoftHsmToken.Module}&pin-value={SoftHsmToken.Pin}";

    private static string Refusal(string uri)
    {
        var error = Assert.Throws<KeyStoreException>(() => KeyStores.Open(uri, "unused"));
        Assert.DoesNotContain(SoftHsmToken.Pin, error.ToString());
        Assert.True(error.IsOutage);
        return error.Message;
    }
}
