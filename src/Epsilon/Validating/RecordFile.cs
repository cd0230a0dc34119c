using Epsilon.Commands;
using Epsilon.Dns;
using Epsilon.Output;

namespace Epsilon.Validating;

/// <summary>A short master file that is no zone.</summary>
internal static class RecordFile
{
    /// <param name="title">What the file is to be, for messages.</param>
    /// <param name="types">Those that it may hold. Signatures, as dig prints them too, are passed over.</param>
    public static List<ResourceRecord> Read(string path, string title, params RecordType[] types)
    {
        var diagnostics = new Diagnostics();
        List<ResourceRecord> records = [];
        using var reader = new MasterFileReader(path, Name.Root, diagnostics) { DefaultTtl = 0 };
        while (reader.Read(out var record))
        {
            if (types.Contains(record.Type))
            {
                records.Add(record.ToRecord());
            }
            else if (record.Type != RecordType.RRSIG)
            {
                diagnostics.Error(reader.Where, $"{title} has only these types: {string.Join(", ", types)}. "
                    + $"Remove the {record.Type.ToText()} record.");
            }
        }

        Terminal.Say(diagnostics);
        return diagnostics.Errors == 0 ? records : throw new CommandException($"{path} cannot be used.");
    }
}
