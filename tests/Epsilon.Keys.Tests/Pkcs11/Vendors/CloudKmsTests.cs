using System.Text;
using System.Text.RegularExpressions;
using Epsilon.Dns;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

/// <summary>Google's libkmsp11.</summary>
[Collection(nameof(SoftHsmToken))]
public sealed class CloudKmsTests : VendorTests
{
    private const string Kms = "x-template=cloud-kms";
    private const ulong KmsAlgorithm = 0x80000000 | 0x1E100 | 1;

    private readonly HashSet<string> _labels = [];

    public CloudKmsTests()
    {
        Module.Plays["GenerateKeyPair"] = Generate;
        Module.Plays["DestroyObject"] = Destroy;
        Module.Plays["CreateObject"] = call => throw call.Error(CKR.CKR_FUNCTION_NOT_SUPPORTED);
    }

    [Theory]
    [InlineData(P256)]
    [InlineData(Algorithm.ECDSAP384SHA384)]
    [InlineData(Algorithm.RSASHA256)]
    public void A_key_is_made_and_found_after_a_restart_by_the_id_that_the_module_chose(Algorithm algorithm)
    {
        var key = Session(Store(Kms)).Generate(algorithm, "a-zone-with-quite-a-long-name.example.org. KSK");
        CloseAll();

        Assert.Equal(IdOf(Assert.Single(_labels)), key.Id);
        Session(Store(Kms)).SignsWith(key);
    }

    [Fact]
    public void Keys_of_one_zone_get_labels_of_their_own_and_can_be_discarded()
    {
        var session = Session(Store(Kms));
        var (kept, discarded) = (session.Generate(P256, "example. ZSK"), session.Generate(P256, "example. ZSK"));

        session.Discard(discarded);

        Assert.Equal(2, Regex.Count(Token.Pkcs11Tool("--list-objects").Succeeded(), "label: +example-ZSK-"));
        session.SignsWith(kept);
    }

    [Fact]
    public void What_it_cannot_do_is_refused_with_the_remedy()
    {
        var (plain, session) = (Session(), Session(Store(Kms)));
        var file = ForeignKey.Parse(KeyFiles.OfOpenSsl("ecparam -genkey -name prime256v1"));
        static string Refusal(Func<StoredKey> work) => Assert.Throws<KeyStoreException>(work).Message;

        Assert.Contains("x-template", Refusal(() => plain.Generate(P256, "example.")));
        Assert.Contains("key of 2048 bits in Cloud KMS", Refusal(() => session.Generate(Algorithm.RSASHA512, "a.")));
        Assert.Contains("pkcs11:object=LABEL", Refusal(() => session.Import(file, "example.")));
        Assert.Equal(0, Restarts);
    }

    private static string IdOf(string label) => Convert.ToHexStringLower(
        Encoding.ASCII.GetBytes($"projects/p/locations/l/keyRings/r/cryptoKeys/{label}/cryptoKeyVersions/1"));

    private static object? Destroy(ModuleCall call)
    {
        var key = call.Session.GetAttributeValue((IObjectHandle)call.Arguments[0]!, [CKA.CKA_CLASS, CKA.CKA_ID]);
        if (key[0].GetValueAsUlong() != (ulong)CKO.CKO_PRIVATE_KEY)
            throw call.Error(CKR.CKR_ACTION_PROHIBITED);
        call.Session.FindAllObjects([key[1]]).ForEach(call.Session.DestroyObject);
        return null;
    }

    private object? Generate(ModuleCall call)
    {
        if (call.TemplateAt(1) is not [] || call.TemplateAt(2).OrderBy(attribute => attribute.Type).ToList()
            is not [{ Type: (ulong)CKA.CKA_LABEL } name, { Type: KmsAlgorithm } number])
        {
            throw call.Error(CKR.CKR_TEMPLATE_INCONSISTENT);
        }

        var label = name.GetValueAsString();
        if (!Regex.IsMatch(label, "^[a-zA-Z0-9_-]{1,63}$"))
            throw call.Error(CKR.CKR_ATTRIBUTE_VALUE_INVALID);
        if (!_labels.Add(label))
            throw call.Error(CKR.CKR_ARGUMENTS_BAD);

        var algorithm = number.GetValueAsUlong() switch
        {
            5 => Algorithm.RSASHA256,
            12 => P256,
            13 => Algorithm.ECDSAP384SHA384,
            _ => throw call.Error(CKR.CKR_ATTRIBUTE_VALUE_INVALID),
        };
        using var publicKey = Template.PublicKey(algorithm, IdOf(label), name.GetValueAsByteArray(), rsaBits: 2048);
        using var privateKey = Template.PrivateKey(IdOf(label), name.GetValueAsByteArray());
        (call.Arguments[1], call.Arguments[2]) = (publicKey, privateKey);
        return call.Proceed();
    }
}
