namespace Epsilon.Core.Tests.Simulation;

/// <summary>Makes every choice of a run, so that its seed replays it.</summary>
internal sealed class Dice(int seed)
{
    private readonly Random _random = new(seed);

    public bool Chance(int percent) => _random.Next(100) < percent;

    public T Pick<T>(params IReadOnlyList<T> choices) => choices[_random.Next(choices.Count)];

    public TimeSpan UpTo(TimeSpan most) => TimeSpan.FromSeconds(1 + _random.Next(Math.Max(1, (int)most.TotalSeconds)));

    public TimeSpan Hours(int most) => UpTo(TimeSpan.FromHours(most));

    public TimeSpan Days(int most) => UpTo(TimeSpan.FromDays(most));
}
