namespace Epsilon.Keys.Tests;

[CollectionDefinition(nameof(NssToken))]
public sealed class NssTokenUsers : ICollectionFixture<NssToken>;
