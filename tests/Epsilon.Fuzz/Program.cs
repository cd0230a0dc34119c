using System.Runtime.InteropServices;
using Epsilon.Fuzz;
using SharpFuzz;

// Instrumented code counts its branches here until afl-fuzz gives it a map of its own.
unsafe
{
    SharpFuzz.Common.Trace.SharedMem = (byte*)NativeMemory.AllocZeroed(1 << 16);
}

switch (args)
{
    case ["instrument", var folder]:
        Instrumentation.Apply(folder);
        return 0;
    case ["seed", var name, var folder]:
        Directory.CreateDirectory(folder);
        foreach (var (index, seed) in Target.Named(name).Seeds().Index())
            File.WriteAllBytes(Path.Combine(folder, $"seed-{index}"), seed);
        return 0;
    case ["run", var name]:
        var target = new Lazy<Target>(() => Target.Named(name));
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            target.Value.RunWithinBounds(input.ToArray());
        });
        return 0;
    case ["replay", var name, .. var paths]:
        return Replay.Run(Target.Named(name), paths) ? 0 : 1;
    default:
        Console.Error.WriteLine("This program is run by tests/fuzz. See docs/fuzzing.md.");
        return 2;
}
