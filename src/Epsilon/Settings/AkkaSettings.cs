using Akka.Actor;
using Akka.Configuration;
using Akka.Configuration.Hocon;
using Epsilon.Commands;
using Epsilon.Settings.Hocon;

namespace Epsilon.Settings;

/// <summary>What a file of settings says to the actor system.</summary>
internal sealed class AkkaSettings
{
    /// <summary>Akka copies its settings many times as it starts. Its own defaults are about a tenth of this.</summary>
    private const int MostValues = 10_000;

    private static readonly string[] Sections = ["akka", "signer-dispatcher", "replica-dispatcher"];

    /// <summary>Any other setting is for a cluster, or could make an edge open a port to one.</summary>
    private static readonly string[] OfEdges =
    [
        "akka.log", "akka.stdout-log", "akka.scheduler.", "akka.actor.default-dispatcher.",
        "akka.actor.internal-dispatcher.", "akka.actor.debug.",
    ];

    private readonly Mapping _root;
    private int _values;

    public AkkaSettings(Mapping file)
    {
        _root = new Mapping(file.Where);
        foreach (var (key, section) in file.Fields.Where(field => Sections.Contains(field.Key)))
        {
            _root.Fields[key] = section as Mapping
                ?? throw new FormatException($"{section.Where}: {key} takes settings in braces, not a value.");
        }

        ForCore = ToConfig(_ => true);
        ForEdge = ToConfig(IsOfEdges);
    }

    public Config ForCore { get; }

    public Config ForEdge { get; }

    public IEnumerable<(string Name, Node Value)> UnusedByEdge =>
        _root.Leaves().Where(leaf => !IsOfEdges(leaf.Name));

    public static bool Covers(string name) => Sections.Contains(name.Split('.', 2)[0]);

    /// <summary>Akka checks a value only as it starts, and has no one exception for a bad one.</summary>
    public static ActorSystem Start(Config overrides, Func<ActorSystem> create)
    {
        try
        {
            return create();
        }
        catch (Exception error) when (!overrides.IsEmpty && error is not OutOfMemoryException)
        {
            throw new CommandException("The actor system cannot start. Check Akka's settings in the --config file. "
                + error.GetBaseException().Message);
        }
    }

    public bool IsSameAs(AkkaSettings other) => ForCore.Root?.ToString() == other.ForCore.Root?.ToString();

    private static bool IsOfEdges(string name) =>
        OfEdges.Any(start => name.StartsWith(start, StringComparison.Ordinal));

    private Config ToConfig(Func<string, bool> keeps)
    {
        _values = 0;
        return _root.Fields.Count == 0 ? Config.Empty : new Config(new HoconRoot(Convert(_root, "", keeps)));
    }

    /// <summary>Builds Akka's tree directly, so that no text of the user's reaches its parser.</summary>
    private HoconValue Convert(Node node, string prefix, Func<string, bool> keeps)
    {
        if (++_values > MostValues)
            throw new FormatException($"{node.Where}: Akka's settings pass the limit of {MostValues} values here.");

        var value = new HoconValue();
        switch (node)
        {
            case Scalar scalar:
                value.AppendValue(new HoconLiteral { Value = scalar.Text });
                break;
            case Sequence list:
                var array = new HoconArray();
                array.AddRange(list.Items.Select(item => Convert(item, "", _ => true)));
                value.AppendValue(array);
                break;
            case Mapping mapping:
                var fields = new HoconObject();
                foreach (var (key, field) in mapping.Fields)
                {
                    if (field is Mapping || keeps(prefix + key))
                        fields.Items[key] = Convert(field, $"{prefix}{key}.", keeps);
                }

                value.AppendValue(fields);
                break;
        }

        return value;
    }
}
