using Akka.Event;

namespace Epsilon.Replication;

/// <summary>Warnings that strangers can cause, from any thread. Only so many a minute reach the log.</summary>
public sealed class SparingLog(ILoggingAdapter log, TimeProvider time)
{
    private const int EachMinute = 20;

    private readonly Lock _lock = new();
    private long _minuteBegan = time.GetTimestamp();
    private int _count;

    public void Warn(string message)
    {
        lock (_lock)
        {
            if (time.GetElapsedTime(_minuteBegan) >= TimeSpan.FromMinutes(1))
                (_minuteBegan, _count) = (time.GetTimestamp(), 0);
            if (_count < EachMinute)
            {
                log.Warning(
                    "{0}{1}", message, ++_count == EachMinute ? " More like it are left out for a minute." : "");
            }
        }
    }
}
