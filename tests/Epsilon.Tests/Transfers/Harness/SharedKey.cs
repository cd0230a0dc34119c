namespace Epsilon.Tests.Transfers;

/// <summary>A new TSIG key from BIND's <c>tsig-keygen</c>.</summary>
internal sealed class SharedKey(string name, string algorithm = "hmac-sha256")
{
    public string Name => name;

    public string Algorithm => algorithm;

    /// <summary>What a key file holds.</summary>
    public string Text { get; } = Tool.Run(OtherServer.PathOf("tsig-keygen"), "-a", algorithm, name).Succeeded();

    public string Secret => Text.Split('"')[3];

    /// <summary>The flag by which dig, nsupdate and knsupdate take it.</summary>
    public string[] Flag => ["-y", $"{algorithm}:{name}:{Secret}"];
}
