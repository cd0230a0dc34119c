using System.Collections;
using System.Runtime.CompilerServices;
using Epsilon.Dns;

namespace Epsilon.Zones;

/// <summary>
/// A master file, read into a snapshot that lasts until this is disposed. It remembers the line of each record, to
/// say where a finding lies.
/// </summary>
public sealed class ZoneFile : IDisposable
{
    private readonly string _path;
    private readonly Name _origin;
    private readonly OwnerKey _owner;
    private readonly Workspace _workspace;
    private readonly RecordSorter _sorter;
    private readonly List<string> _files = [];
    private readonly List<SourceStream> _streams = [];
    private readonly BitArray _types = new(ushort.MaxValue + 1);
    private readonly Dictionary<ResourceRecord, uint> _strayTtls = [];
    private Diagnostics _diagnostics;
    private ZoneVersion? _zone;

    private ZoneFile(string path, Name origin, Diagnostics diagnostics, Workspace workspace)
    {
        (_path, _origin, _diagnostics, _workspace) = (path, origin.ToLower(), diagnostics, workspace);
        _owner = new OwnerKey(origin);
        _sorter = new RecordSorter(workspace.ScratchFolder);
    }

    /// <summary>The records that could be read. No zone rule has been applied to them.</summary>
    public ZoneVersion Zone => _zone!;

    /// <summary>The number of records read, repeated ones included.</summary>
    public long Count { get; private set; }

    /// <summary>Whether the records came by <see cref="Receive"/>, and not from a master file.</summary>
    public bool IsReceived { get; private init; }

    /// <summary>The file, and then those that it includes.</summary>
    public IReadOnlyList<SourceFile> Sources => [.. _streams.Select(stream => stream.Source).Distinct()];

    /// <summary>Faults in the input go to <paramref name="diagnostics"/>.</summary>
    /// <exception cref="IOException">The scratch folder is full, or cannot be written.</exception>
    /// <param name="content">Stands in for the file, which the path then only names. It may include no other.</param>
    public static ZoneFile Read(
        string path, Name origin, Diagnostics diagnostics, Workspace workspace, Stream? content = null) =>
        new ZoneFile(path, origin, diagnostics, workspace).Fill(file => file.Parse(content));

    /// <summary>Takes valid records from another source than a file. The number of each stands for its line.</summary>
    /// <param name="source">Names it in messages.</param>
    public static ZoneFile Receive(
        string source,
        Name origin,
        IEnumerable<ResourceRecord> records,
        Diagnostics diagnostics,
        Workspace workspace) =>
        new ZoneFile(source, origin, diagnostics, workspace) { IsReceived = true }.Fill(file =>
        {
            var number = 0;
            file._files.Add(source);
            foreach (var record in records)
                file.Add(record.View, new SourceLine(source, ++number), fileNumber: 0);
        });

    public bool Holds(RecordType type) => _types[(int)type];

    /// <summary>
    /// The TTL that the file gives a record. It differs from the zone's only where an RRset had several, and is known
    /// only in a file with a ZONEMD, whose digest covers them as they were written.
    /// </summary>
    public uint WrittenTtl(in RecordView record) => _strayTtls.Count == 0
        ? record.Ttl
        : _strayTtls.GetValueOrDefault(record.ToRecord() with { Ttl = 0 }, record.Ttl);

    /// <summary>Takes records out of <see cref="Zone"/>.</summary>
    public void LeaveOut(IReadOnlyList<ResourceRecord> records) => _zone = Zone.Apply(new Changeset(records, []));

    /// <summary>Adds findings to the diagnostics, each at the line of its record.</summary>
    public void Report(Findings findings)
    {
        if (findings.Kept.Count == 0)
            return;
        foreach (var diagnostic in FindingLocator.Locate(findings.Kept, _origin, _sorter, _files, _path))
            _diagnostics.Add(diagnostic);
        _diagnostics.CountUnkept(findings.Errors - Diagnostics.Cap, findings.Warnings - Diagnostics.Cap);
    }

    public void Dispose()
    {
        _sorter.Dispose();
        _zone?.Snapshot.Release();
    }

    /// <summary>Hands what was found so far to other diagnostics, which then get all later findings too.</summary>
    internal ZoneFile ReportingTo(Diagnostics diagnostics)
    {
        foreach (var diagnostic in _diagnostics.Kept)
            diagnostics.Add(diagnostic);
        diagnostics.CountUnkept(_diagnostics.Errors - Diagnostics.Cap, _diagnostics.Warnings - Diagnostics.Cap);
        _diagnostics = diagnostics;
        return this;
    }

    private ZoneFile Fill(Action<ZoneFile> read)
    {
        try
        {
            read(this);
            Pack();
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <remarks>Code that was compiled ahead of time would stay in this loop, with nothing inlined.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Parse(Stream? content)
    {
        var fileNumbers = new Dictionary<string, int>();
        var (file, fileNumber, slips) = ("", 0, new ExportSlips(_origin, _diagnostics));
        using var reader = new MasterFileReader(_path, _origin, _diagnostics, path => content ?? Open(path))
        {
            AllowInclude = content is null,
        };
        while (reader.Read(out var record))
        {
            if (!ReferenceEquals(file, reader.Where.File)
                && !fileNumbers.TryGetValue(file = reader.Where.File, out fileNumber))
            {
                fileNumbers[file] = fileNumber = _files.Count;
                _files.Add(file);
            }

            Add(slips.Check(record, reader.Where), reader.Where, fileNumber);
            if (Workspace.IsDue(Count))
                ReportReading(content is null ? _streams : [content]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(in RecordView record, SourceLine where, int fileNumber)
    {
        if (!_owner.TryMake(record.Owner, out var key))
        {
            RejectOutsider(record, where);
            return;
        }

        _sorter.Add(key, record, fileNumber, where.Line);
        _types[(int)record.Type] = true;
        Count++;
    }

    private void ReportReading(IReadOnlyList<Stream> streams) =>
        _workspace.Report("reading", streams.Sum(stream => stream.Position), streams.Sum(stream => stream.Length));

    private SourceStream Open(string path)
    {
        _streams.Add(new SourceStream(path));
        return _streams[^1];
    }

    /// <summary>
    /// BIND passes over such records with a warning. An SOA among them means that the origin is wrong.
    /// </summary>
    private void RejectOutsider(in RecordView record, SourceLine where)
    {
        var owner = new Name(record.Owner);
        if (record.Type == RecordType.SOA)
            _diagnostics.Error(where, $"The SOA is for {owner}, but the zone is {_origin} Correct one of the two.");
        else
            _diagnostics.Warning(where, $"{owner} is outside the zone {_origin} Its record is not served.");
    }

    /// <inheritdoc cref="Parse"/>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Pack()
    {
        using var writer = new SnapshotWriter(_origin, path: null, _workspace.ScratchFolder);
        using var relay = new NodeRelay(writer);
        var (builder, owner, findings, done) = (new NodeBuilder(), new KeyBuffer(), new Findings(), 0L);
        for (var groups = _sorter.Merge(); groups.MoveNext();)
        {
            var group = groups.Current;
            if (!group.Key.SequenceEqual(owner.Key))
            {
                PackNode(builder, owner.Key, relay, findings);
                owner.Set(group.Key);
            }

            foreach (var record in group)
            {
                builder.Add(record.Type, group.Ttl, record.Data);
                if (Workspace.IsDue(++done))
                    _workspace.Report("sorting", done, Count);
            }
        }

        PackNode(builder, owner.Key, relay, findings);
        relay.Flush();
        _zone = new ZoneVersion(writer.Finish());
        Report(findings);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PackNode(NodeBuilder builder, ReadOnlySpan<byte> key, NodeRelay relay, Findings findings)
    {
        relay.Add(builder.Build(key));
        if (builder.Oversized is not null || builder.MixedTtls is not null)
            Complain(builder, Name.FromKey(key, _origin), findings);
        builder.Clear();
    }

    private void Complain(NodeBuilder builder, Name owner, Findings findings)
    {
        if (builder.Oversized is { } large)
        {
            findings.Error(owner, large, $"{owner} has too much {large.ToText()} data. An RRset may take "
                + $"{RRset.MaxWireLength} octets of a message, and one name {NodeBuilder.MaxWireLength}. "
                + "Spread it over more names.");
        }
        else if (builder.MixedTtls is { } mixed)
        {
            findings.Warning(owner, mixed, $"The {mixed.ToText()} records of {owner} differ in TTL (RFC 2181 5.2). "
                + "All are served with the TTL of the first.");
            foreach (var record in Holds(RecordType.ZONEMD) ? builder.AsAdded(owner) : [])
                _strayTtls.TryAdd(record with { Ttl = 0 }, record.Ttl);
        }
    }
}
