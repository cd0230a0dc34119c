using Epsilon.Core.Storage;
using Epsilon.Dnssec;

namespace Epsilon.Core.Tests.Storage;

/// <summary>Each fixture is a book with its sets, as a server stored it. Never make one anew.</summary>
public sealed class StoredBookTests
{
    [Theory]
    [InlineData("algorithm", 4, 2, 1, false)]
    [InlineData("shared", 4, 1, 2, false)]
    [InlineData("lost", 2, 1, 2, true)]
    [InlineData("standby", 3, 1, 2, false)]
    [InlineData("offline", 2, 1, 1, true)]
    public void A_book_gives_the_keys_that_it_did(string name, int published, int signers, int ds, bool hasBundle)
    {
        var path = Repository.PathOf($"tests/Epsilon.Core.Tests/Fixtures/books-1/{name}.pb");
        var stored = BookEntry.Parser.ParseFrom(File.ReadAllBytes(path));

        var book = stored.ToBook();

        var keys = book.ToZoneKeys()!;
        Assert.Equal(
            (published, signers, ds, hasBundle),
            (keys.All.Count, keys.DataSigners.Count, keys.DsKeys.Count, keys.Bundle is not null));
        Assert.Null(book.Response.IsEmpty ? null : ResponseCheck.FaultIn(book.Response, book.Origin));
        Assert.Equal(stored, BookEntry.From(book));
    }
}
