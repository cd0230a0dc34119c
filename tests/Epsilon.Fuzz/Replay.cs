namespace Epsilon.Fuzz;

/// <summary>Runs saved inputs, and prints each distinct failure once, with the shortest input that causes it.</summary>
internal static class Replay
{
    public static bool Run(Target target, IEnumerable<string> paths)
    {
        HashSet<string?> seen = [];
        foreach (var path in paths.OrderBy(path => new FileInfo(path).Length))
        {
            try
            {
                target.RunWithinBounds(File.ReadAllBytes(path));
            }
            catch (Exception failure)
            {
                if (seen.Add(failure.StackTrace))
                    Console.WriteLine($"{path}\n{failure}\n");
            }
        }

        return seen.Count == 0;
    }
}
