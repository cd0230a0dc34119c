using Epsilon.Dns;
using Epsilon.Zones;

namespace Epsilon.Dnssec;

/// <summary>Mends a chain name by name after a change. A name that comes or goes costs two records.</summary>
internal sealed class ChainKeeper(Draft draft, SigningMode mode)
{
    private readonly ChainPlan _plan = new(draft.Zone.Origin, mode, Nsec3Parameters.Of(draft.Start));
    private readonly uint _ttl = draft.Zone.NegativeTtl;

    /// <exception cref="HashCollisionException">The name is new, and another one has its hash.</exception>
    public void Update(Name name)
    {
        var key = name.ToKey(draft.Zone.Origin);
        var (belonged, belongs) = (Holds(draft.Start, key, out _), Holds(draft.Zone, key, out var node));
        if (!belonged && !belongs)
            return;

        var link = _plan.LinkOf(key, node);
        var (owner, next, bitmap) = Find(link.Key, orAt: true);
        if (belonged && belongs)
        {
            Write(link.Key, _plan.DataOf(next, link.Bitmap));
        }
        else if (belonged)
        {
            Unlink(link, next);
        }
        else if (owner.AsSpan().SequenceEqual(link.Key))
        {
            throw new HashCollisionException(
                $"{name} has the NSEC3 hash of another name, so the zone needs a new salt.");
        }
        else
        {
            Insert(link, owner, next, bitmap);
        }
    }

    private void Insert(Link link, byte[] before, byte[] next, byte[] bitmapBefore)
    {
        Write(before, _plan.DataOf(link.Pointer, bitmapBefore));
        Write(link.Key, _plan.DataOf(next, link.Bitmap));
    }

    private void Unlink(Link link, byte[] next)
    {
        var (before, _, bitmap) = Find(link.Key, orAt: false);
        Write(before, _plan.DataOf(next, bitmap));
        Write(link.Key, null);
    }

    private bool Holds(ZoneVersion zone, byte[] key, out Node node) =>
        zone.TryFind(key, out node) && _plan.Holds(zone, node, zone.AuthorityOver(node));

    private (byte[] Owner, byte[] Next, byte[] Bitmap) Find(byte[] key, bool orAt)
    {
        draft.Zone.TryFindLink(_plan.Kind, key, orAt, out var node);
        var (next, bitmap) = _plan.Read(node);
        return (node.Key.ToArray(), next, bitmap);
    }

    private void Write(byte[] key, byte[]? data)
    {
        var owner = draft.Zone.NameOf(key);
        var old = draft.Zone.At(owner).Find(_plan.Type).ToRecords(owner);
        draft.Apply(new Changeset(old, data is null ? [] : [new ResourceRecord(owner, _plan.Type, _ttl, data)]));
    }
}
