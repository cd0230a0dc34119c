namespace Epsilon.Testing;

/// <summary>Real zones and public test data, which are kept beside the checkout and may be absent.</summary>
public static class Corpus
{
    private static readonly string Root = Repository.PathOf("../shared/corpus");

    internal static string? SkipReason => Directory.Exists(Root) ? null : "There is no corpus beside the checkout.";

    public static string PathOf(string relative) => Path.Combine(Root, relative);
}

/// <summary>A test that reads the <see cref="Corpus"/>, and is skipped without it.</summary>
public sealed class CorpusFactAttribute : FactAttribute
{
    public CorpusFactAttribute() => Skip = Corpus.SkipReason;
}

/// <inheritdoc cref="CorpusFactAttribute"/>
public sealed class CorpusTheoryAttribute : TheoryAttribute
{
    public CorpusTheoryAttribute() => Skip = Corpus.SkipReason;
}
