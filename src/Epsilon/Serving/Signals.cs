using System.Runtime.InteropServices;
using System.Threading.Channels;

namespace Epsilon.Serving;

/// <summary>SIGINT and SIGTERM stop the server. SIGHUP has it read its zone files again.</summary>
internal sealed class Signals : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Channel<bool> _reloads = Channel.CreateBounded<bool>(1);
    private readonly PosixSignalRegistration[] _registrations;

    public Signals() => _registrations =
    [
        On(PosixSignal.SIGINT, () => _stop.CancelAsync()),
        On(PosixSignal.SIGTERM, () => _stop.CancelAsync()),
        On(PosixSignal.SIGHUP, () => _reloads.Writer.TryWrite(true)),
    ];

    public CancellationToken Stopping => _stop.Token;

    /// <summary>Signals that come while a reload runs count as one.</summary>
    public async Task NextReloadAsync(CancellationToken cancellation) => await _reloads.Reader.ReadAsync(cancellation);

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _stop.Dispose();
    }

    private static PosixSignalRegistration On(PosixSignal signal, Action act) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = true;
            act();
        });
}
