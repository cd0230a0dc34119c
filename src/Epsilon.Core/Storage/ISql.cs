using System.Data.Common;

namespace Epsilon.Core.Storage;

/// <summary>A database, for any thread. Calls block. The values stand for <c>$1</c>, <c>$2</c> and so on.</summary>
internal interface ISql
{
    /// <summary>It is durable when this returns.</summary>
    void Run(string sql, params ReadOnlySpan<object> values);

    List<T> Query<T>(string sql, Func<DbDataReader, T> row, params ReadOnlySpan<object> values);
}
