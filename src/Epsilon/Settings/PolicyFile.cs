using Epsilon.Api;
using Epsilon.Core.Policy;
using Epsilon.Dnssec;
using Epsilon.Settings.Hocon;

namespace Epsilon.Settings;

/// <summary>
/// Reads the HOCON file of <c>epsilon apply</c>: <c>templates</c> and <c>zones</c>, each with its settings.
/// </summary>
internal static class PolicyFile
{
    private static readonly ZonePolicy Any =
        new(new(default, default, default, default, default, 0), KeyPolicy.Manual, 0);

    /// <exception cref="FormatException">The message begins with the file and the line.</exception>
    public static PoliciesDocument Parse(
        string path, string text, Func<string, string?> variable, Func<string, string?> readIncluded)
    {
        var loader = new Loader(readIncluded);
        var root = new Evaluator(loader.Parse(path, text), variable, loader.Budget).Resolve();
        bool IsVariable(string name) => loader.Substituted.Any(used => used.Split('.')[0] == name);
        var others = root.Fields.Where(field => field.Key is not ("templates" or "zones") && !IsVariable(field.Key));
        foreach (var (name, value) in others)
            throw new FormatException($"{value.Where}: There is no section {name}. The file has templates and zones.");

        return new(Section(root, "templates", ScopeKind.Template), Section(root, "zones", ScopeKind.Zone));
    }

    private static Dictionary<string, Dictionary<string, string>> Section(Mapping root, string name, ScopeKind kind)
    {
        Dictionary<string, Dictionary<string, string>> scopes = [];
        var fields = root.Fields.TryGetValue(name, out var section) ? InBraces(name, section).Fields : [];
        foreach (var (key, node) in fields)
        {
            var subject =
                At(node, key, () => kind == ScopeKind.Zone ? $"{Values.Origin(key)}" : Values.TemplateName(key));
            var settings =
                InBraces(key, node).Leaves().ToDictionary(leaf => leaf.Name, leaf => Read(kind, subject, leaf));
            if (!scopes.TryAdd(subject, settings))
                throw new FormatException($"{node.Where}: {subject} is there twice.");
        }

        return scopes;
    }

    private static string Read(ScopeKind kind, string subject, (string Name, Node Value) leaf) =>
        At(leaf.Value, $"{subject} {leaf.Name}", () =>
        {
            var text = leaf.Value switch
            {
                Scalar scalar => scalar.Value,
                Sequence list when list.Items.TrueForAll(item => item is Scalar) =>
                    string.Join(',', list.Items.Cast<Scalar>().Select(item => item.Value)),
                _ => throw new FormatException("An item of the list is in brackets. Put it in double quotes."),
            };
            var advice = kind == ScopeKind.Zone && PolicySettings.Find(leaf.Name) is null
                ? " Write an origin in double quotes."
                : "";
            return PolicyReview.FaultIn(kind, leaf.Name, text, Any) is { } fault
                ? throw new FormatException(fault + advice)
                : text;
        });

    private static Mapping InBraces(string name, Node node) =>
        node as Mapping ?? throw new FormatException($"{node.Where}: {name} takes settings in braces, not a value.");

    private static T At<T>(Node node, string what, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (FormatException error)
        {
            throw new FormatException($"{node.Where}: {what}: {error.Message}");
        }
    }
}
