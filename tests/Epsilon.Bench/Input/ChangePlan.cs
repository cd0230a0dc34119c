namespace Epsilon.Bench;

internal enum ChangeKind
{
    Add,
    Move,
    Remove,
}

/// <param name="WasMoved">Whether the delegation had left its first name servers before this change.</param>
internal readonly record struct Change(ChangeKind Kind, Delegation Delegation, bool WasMoved);

/// <summary>
/// An endless row of changes that keeps the zone's size. In turn they add a delegation, move one to other name servers
/// and remove the oldest. Two changes to one name lie three quarters of the zone's size apart.
/// </summary>
internal sealed class ChangePlan
{
    public const int MaxBatch = 2000;

    private const int SmallestZone = 10_000;

    private readonly MadeUpZone _zone;
    private readonly Octets _added = new(MaxBatch * 256);
    private readonly Octets _deleted = new(MaxBatch * 256);
    private readonly Octets _body = new(MaxBatch * 512);
    private readonly RecordText _add;
    private readonly RecordText _delete;

    public ChangePlan(MadeUpZone zone)
    {
        if (zone.Size < SmallestZone)
            throw new BenchException($"With under {SmallestZone} delegations, changes to one name could overlap.");
        (_zone, _add, _delete) = (zone, RecordText.AsJson(_added), RecordText.AsJson(_deleted));
    }

    public Change this[long number]
    {
        get
        {
            var (turn, changing) = (number / 3, _zone.Size / 2);
            return (ChangeKind)(number % 3) switch
            {
                ChangeKind.Add => new(ChangeKind.Add, Odd(turn + changing), WasMoved: false),
                ChangeKind.Move => new(ChangeKind.Move, Odd(turn + (changing / 2)), WasMoved: false),
                _ => new(ChangeKind.Remove, Odd(turn), WasMoved: turn >= changing / 2),
            };
        }
    }

    /// <summary>The body of one request for some changes. It lasts until the next call.</summary>
    public ReadOnlySpan<byte> Json(long first, int count)
    {
        _added.Clear();
        _deleted.Clear();
        for (var number = first; number < first + count; number++)
            Write(this[number]);
        return _body.Clear()
            .Add("{\"delete\":["u8).Add(_deleted.Written.TrimEnd((byte)','))
            .Add("],\"add\":["u8).Add(_added.Written.TrimEnd((byte)','))
            .Add("]}"u8).Written;
    }

    private Delegation Odd(long ordinal) => _zone[(2 * ordinal) + 1];

    private void Write(Change change)
    {
        switch (change.Kind)
        {
            case ChangeKind.Add:
                _add.All(change.Delegation);
                break;
            case ChangeKind.Move:
                _delete.Servers(change.Delegation, isMoved: false);
                _add.Servers(change.Delegation, isMoved: true);
                break;
            default:
                _delete.All(change.Delegation, change.WasMoved);
                break;
        }
    }
}
