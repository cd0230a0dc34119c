using System.CommandLine;
using Epsilon.Commands;
using Epsilon.Core.Storage;
using Epsilon.Edge.Serving;
using Epsilon.Keys;
using Epsilon.Output;
using Epsilon.Replication;

try
{
    var parsed = Root.Parse(Root.Create(), args);
    if (parsed.Errors.Count > 0)
        throw CommandException.Usage(string.Join('\n', parsed.Errors.Select(error => error.Message)));
    return await parsed.InvokeAsync(
        new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception error) when (error is CommandException or StorageException or KeyStoreException or ListenException
    or CertificateException or IOException or UnauthorizedAccessException)
{
    Terminal.Say(error.Message);
    return (error as CommandException)?.Status ?? ExitStatus.Refused;
}
