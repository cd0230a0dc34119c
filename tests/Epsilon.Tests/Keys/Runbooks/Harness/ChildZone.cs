using System.Text.Json;
using Epsilon.Tests.Cluster;
using Epsilon.Tests.Manual;

namespace Epsilon.Tests.Keys;

/// <summary>A zone of a <see cref="Hierarchy"/>, and its operator, who types the commands of docs/keys.md.</summary>
internal sealed class ChildZone(Hierarchy hierarchy, string origin)
{
    private string _lastSeen = "";

    public string Origin => origin;

    public ResolverWatch Watch { get; } = new(hierarchy, origin);

    /// <summary>Where the commands run.</summary>
    public string Folder { get; } = Directory.CreateDirectory(hierarchy.Site.PathOf($"{origin}work")).FullName;

    /// <summary>Whether the parent copies the CDS records and Epsilon asks it, in place of the operator.</summary>
    public bool IsAutomatic { get; set; }

    /// <summary>The key tags of each DS RRset that the parent was given since the load.</summary>
    public List<int[]> DsChanges { get; } = [];

    /// <summary>Those that are not removed.</summary>
    public List<ListedKey> Keys => List().Keys.FindAll(key => key.State != "removed");

    public static string DataOf(ResourceRecord record) => Rdata.Format(record.Type, record.Data.Span);

    /// <summary>The commands under a heading of the page.</summary>
    public static string[] Runbook(string heading) =>
        Reader.Shell("keys.md", heading).Split('\n', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>A command of the page with one part changed, which has to be there.</summary>
    public static string With(string command, string part, string replacement)
    {
        Assert.Contains(part, command);
        return command.Replace(part, replacement, StringComparison.Ordinal);
    }

    /// <summary>The zone's data, as a signer of this name has it.</summary>
    public string Text(string signer = "epsilon", bool isShared = false) => $"""
        $ORIGIN {origin}
        $TTL {Hierarchy.DataTtl}
        @ SOA epsilon.servers. hostmaster.servers. 1 1 1 604800 {Hierarchy.DataTtl}
        @ NS epsilon.servers.
        {(isShared ? "@ NS other.servers." : "")}
        www A 192.0.2.1
        *.any TXT {signer}
        secure NS other.servers.
        secure DS 1 13 2 {new string('a', 64)}
        insecure NS other.servers.

        """;

    /// <summary>Runs a line in a shell, with this zone in the place of <c>example.</c></summary>
    public ToolResult Try(string command)
    {
        command = command.Replace("example.", origin, StringComparison.Ordinal);
        var shell = new Tool("bash") { Environment = hierarchy.Site.Environment, WorkingDirectory = Folder };
        var result = shell.Execute("-c", command);
        hierarchy.Transcript.Note(origin, $"$ {command}\n{result.Stderr}{result.Stdout}".TrimEnd());
        return result;
    }

    /// <summary>Asserts that each succeeds, and returns all that they printed.</summary>
    public string Type(params IEnumerable<string> commands) =>
        string.Concat(commands.Select(Try).Select(result => result.Succeeded() + result.Stderr));

    public void Write(string file, string text) => File.WriteAllText(Path.Combine(Folder, file), text);

    public Reply Ask(string type) => Client.Ask(hierarchy.Dns, $"{origin} {type} +do +tcp");

    public List<ResourceRecord> Served(RecordType type) => [.. Ask($"{type}").Answer.Where(one => one.Type == type)];

    public ListedKey Active(string role) =>
        Assert.Single(Keys, key => (key.Role, key.State) == (role, "active") && key.Store != "foreign");

    public ListedKeys List()
    {
        var list = new HttpCall($"GET /v1/zones/{origin}/keys").SendTo(hierarchy.Http).Json
            .Deserialize<ListedKeys>(JsonSerializerOptions.Web)!;
        static bool IsPlannedZsk(ListedKey key) => key is { Goal: "planned", State: "new", Role: "ZSK" };
        var seen = string.Join(", ", list.Keys.Where(key => key.State != "removed" && !IsPlannedZsk(key)));
        if (seen != _lastSeen)
            hierarchy.Transcript.Note(origin, _lastSeen = seen);
        return list;
    }

    /// <summary>Loads the zone, and gives the parent its DS. From then on the resolvers are asked.</summary>
    /// <param name="policy">Arguments of <c>policy set</c>.</param>
    public void Delegate(string policy)
    {
        Type($"epsilon policy set example. {policy}{(IsAutomatic ? $" parent={hierarchy.Root.Endpoint}" : "")}");
        Load();
        Secure();
    }

    public void Load(string flags = "", bool isShared = false)
    {
        Write("zone", Text(isShared: isShared));
        Type($"epsilon zone load example.=zone {flags}");
    }

    /// <summary>Gives the parent its first DS, before any resolver has heard of the zone.</summary>
    public void Secure()
    {
        ChangeDs();
        DsChanges.Clear();
        Watch.RequireSecureAfter(TimeSpan.Zero);
        Watch.Start();
    }

    public void ChangeDs()
    {
        var commands = Runbook("Changing the DS");
        SetDs(Try(commands[0]).Succeeded().Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => DataOf(ResourceRecord.Parse(line))));
        if (!IsAutomatic)
            Type(commands[1]);
    }

    public void SetDs(IEnumerable<string> data)
    {
        var records = data.ToList();
        if (records.Count == 0)
            Watch.AllowInsecure();
        hierarchy.Root.Replace(origin, RecordType.DS, Hierarchy.DsTtl, records);
        hierarchy.Transcript.Note(origin, $"The parent has: {string.Join(", ", records)}");
        DsChanges.Add([.. records.Select(ds => int.Parse(ds.Split(' ')[0], provider: null)).Order()]);

        // A cache may hold the denial of the DS, and then an answer that it took for insecure because of that.
        if (records.Count > 0)
            Watch.RequireSecureAfter(TimeSpan.FromSeconds(Hierarchy.DsTtl + Hierarchy.DataTtl + 3));
    }

    /// <summary>Changes the DS whenever the zone asks for that, until the condition holds.</summary>
    public void FollowUntil(string what, Func<List<ListedKey>, bool> condition) => Watch.WaitUntil(what, () =>
    {
        var list = List();
        if (list.AwaitedDs is null)
            return condition(list.Keys);
        if (IsAutomatic)
            CopyCds();
        else
            ChangeDs();
        return false;
    });

    /// <summary>Follows a rollover to its end, at which the zone serves just the keys that are left.</summary>
    public void Finish(Func<List<ListedKey>, bool> isDone)
    {
        FollowUntil("every key is at rest", keys =>
            keys.TrueForAll(key => key.IsAtRest) && isDone(keys.FindAll(key => key.State != "removed")));
        Watch.OutlastCaches();
        Assert.Equal(Keys.Select(key => key.Dnskey).Order(), Served(RecordType.DNSKEY).Select(DataOf).Order());
    }

    /// <summary>Follows a rollover until these keys are removed.</summary>
    public void FinishWithout(params ListedKey[] old) =>
        Finish(keys => !keys.Exists(key => old.Any(one => one.Dnskey == key.Dnskey)));

    /// <summary>RFC 7344 4.1 and RFC 8078 4.</summary>
    private void CopyCds()
    {
        var cds = Served(RecordType.CDS).ConvertAll(DataOf);
        var wanted = cds.FindAll(data => data != "0 0 0 00");
        var present = Client.Ask(hierarchy.Root.Endpoint, $"{origin} DS").Answer.Select(DataOf);
        if (cds.Count > 0 && !wanted.ToHashSet().SetEquals(present))
            SetDs(wanted);
    }
}
