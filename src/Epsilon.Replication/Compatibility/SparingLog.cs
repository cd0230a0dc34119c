using Akka.Event;

namespace Epsilon.Replication;

/// <inheritdoc cref="LogThrottle"/>
[Obsolete("Epsilon no longer uses it. It is kept for programs that were built against release 0.1.0.")]
public sealed class SparingLog(ILoggingAdapter log, TimeProvider time)
{
    private readonly Action<string> _warn = LogThrottle.Warnings(log, time);

    public void Warn(string message) => _warn(message);
}
