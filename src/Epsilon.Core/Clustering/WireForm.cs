using Epsilon.Core.Clustering.Wire;
using Epsilon.Core.Zones;
using Epsilon.Dns;
using Epsilon.Replication.Wire;
using Google.Protobuf;

namespace Epsilon.Core.Clustering;

/// <summary>
/// How one kind of message passes between nodes: as protobuf, under a manifest with its format's version.
/// </summary>
internal sealed record WireForm(string Manifest, Type Type, Func<object, IMessage> Write, Func<byte[], object> Read)
{
    public static WireForm Of<T, TWire>(string manifest, Func<T, TWire> write, Func<TWire, T> read)
        where T : notnull
        where TWire : IMessage<TWire>, new() =>
        new(manifest, typeof(T), message => write((T)message), bytes => read(Parse<TWire>(bytes)));

    /// <summary>
    /// For a command whose own fields fit an <see cref="Order"/>. Those of every command are added here.
    /// </summary>
    public static WireForm OfOrder<T>(string manifest, Func<T, Order> write, Func<Name, Order, T> read)
        where T : ZoneCommand => Of<T, Order>(
        manifest,
        command => new Order(write(command)) { Subject = CommandForms.SubjectOf(command) },
        wire => wire.Subject.Fill(read(wire.Subject.Origin.ToName(), wire)));

    private static TWire Parse<TWire>(byte[] bytes)
        where TWire : IMessage<TWire>, new()
    {
        var wire = new TWire();
        wire.MergeFrom(bytes);
        return wire;
    }
}
