using System.Runtime.InteropServices;
using System.Threading.Channels;

namespace Epsilon.Serving;

/// <summary>For a command without a host: SIGINT and SIGTERM stop it, and SIGHUP does not.</summary>
internal sealed class Signals : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly PosixSignalRegistration[] _registrations;

    public Signals() => _registrations =
    [
        On(PosixSignal.SIGINT, () => _stop.CancelAsync()),
        On(PosixSignal.SIGTERM, () => _stop.CancelAsync()),
        On(PosixSignal.SIGHUP, () => { }),
    ];

    public CancellationToken Stopping => _stop.Token;

    public static PosixSignalRegistration On(PosixSignal signal, Action act) => PosixSignalRegistration.Create(
        signal, context =>
    {
        context.Cancel = true;
        act();
    });

    public void Dispose()
    {
        Array.ForEach(_registrations, registration => registration.Dispose());
        _stop.Dispose();
    }
}

/// <summary>SIGHUP for a server. Signals that come while a reload runs count as one.</summary>
internal sealed class ReloadSignal : IDisposable
{
    private readonly Channel<bool> _reloads = Channel.CreateBounded<bool>(1);
    private readonly PosixSignalRegistration _registration;

    public ReloadSignal() => _registration = Signals.On(PosixSignal.SIGHUP, () => _reloads.Writer.TryWrite(true));

    public async Task NextAsync(CancellationToken cancellation) => await _reloads.Reader.ReadAsync(cancellation);

    public void Dispose() => _registration.Dispose();
}
