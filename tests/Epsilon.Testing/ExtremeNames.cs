using Epsilon.Dns;

namespace Epsilon.Testing;

/// <summary>Seeded names that crowd each other, at the edges of the octet range and of the length limits.</summary>
public sealed class ExtremeNames(int seed)
{
    private static readonly byte[] Octets = [0, 0, 1, 41, 42, 42, 43, 63, 64, 91, 92, 97, 97, 98, 122, 254, 255, 255];

    public Random Random { get; } = new(seed);

    /// <summary>A short origin, or one that leaves only a few octets for the names below it.</summary>
    public Name Origin()
    {
        var origin = Random.Next(8) == 0 ? Name.Root : Name.Parse("t.");
        var length = Random.Next(3) == 0 ? Random.Next(180, 253) : 0;
        while (origin.Wire.Length + 2 <= length)
            origin = Child(origin, [.. Enumerable.Repeat((byte)'s', Math.Min(63, length - origin.Wire.Length - 1))]);
        return origin;
    }

    /// <summary>A child of one of the names, or a sibling that differs from it in its last octets.</summary>
    public Name Near(IReadOnlyList<Name> names, Name origin)
    {
        while (true)
        {
            var name = names[Random.Next(names.Count)];
            var isChild = name == origin || Random.Next(2) == 0;
            var parent = isChild ? name : new Name(WireName.Parent(name.Wire));
            var room = Math.Min(63, 254 - parent.Wire.Length);
            var label = isChild ? Label(room) : Nudge(name.Wire.Slice(1, name.Wire[0]).ToArray(), room);
            if (label.Length > 0 && label.Length <= room)
                return Child(parent, label).ToLower();
        }
    }

    /// <summary>Master-file text for a zone of such names, with addresses, delegations and DNAME records.</summary>
    public (string Records, List<Name> Names) Zone(Name origin, int size)
    {
        List<Name> names = [origin];
        for (var i = 0; i < size; i++)
            names.Add(Near(names, origin));
        var records = names.Skip(1).Distinct().Where(_ => Random.Next(5) > 0).Select(name => Random.Next(10) switch
        {
            0 when !WireName.IsWildcard(name.Wire) => $"{name} NS ns.other.\n{name} A 192.0.2.1",
            1 when !WireName.IsWildcard(name.Wire) => $"{name} NS ns.other.\n{name} DS 1 13 99 00",
            2 when !WireName.IsWildcard(name.Wire) => $"{name} DNAME other.",
            3 => $"{name} TXT text",
            _ => $"{name} A 192.0.2.1",
        });
        return (string.Join('\n', records) + "\n", names);
    }

    private static Name Child(Name parent, byte[] label) => new([(byte)label.Length, .. label, .. parent.Wire]);

    private byte Octet() => Octets[Random.Next(Octets.Length)];

    private byte[] Label(int room) => Random.Next(6) switch
    {
        0 => Fill([], room),
        1 => Fill([Octet()], room),
        2 => [.. Fill([Octet()], room - 1), Octet()],
        3 => [Octet(), Octet()],
        _ => [Octet()],
    };

    private byte[] Nudge(byte[] label, int room) => Random.Next(6) switch
    {
        0 => [.. label, 0],
        1 => label[..^1],
        2 => [.. label[..^1], (byte)(label[^1] + 1)],
        3 => [.. label[..^1], (byte)(label[^1] - 1)],
        4 => Fill([.. label[..^1], (byte)(label[^1] - 1)], room),
        _ => [.. label.AsSpan().TrimEnd((byte)255).ToArray().SkipLast(1), Octet()],
    };

    private static byte[] Fill(byte[] start, int length) =>
        [.. start, .. Enumerable.Repeat((byte)255, Math.Max(0, length - start.Length))];
}
