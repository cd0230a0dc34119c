using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys;

/// <summary>
/// A PKCS#11 module, whose state belongs to the whole process. Calls share it. A restart has it alone, since
/// C_Finalize during another call is undefined.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "It lasts as the process does.")]
internal sealed class TokenModule(Func<IPkcs11Library> initialize)
{
    private static readonly ConcurrentDictionary<nint, TokenModule> Loaded = [];
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ShortWait = TimeSpan.FromMilliseconds(500);

    private readonly ReaderWriterLockSlim _lock = new();
    private readonly Lock _initializing = new();
    private readonly ConcurrentDictionary<ulong, Lock> _objects = [];
    private IPkcs11Library? _library;
    private volatile TokenStore[] _stores = [];

    /// <summary>Counts C_Finalize. An earlier epoch's handle may be someone else's: do not even close it.</summary>
    public long Epoch { get; private set; }

    public bool IsInitialized => _library is not null;

    public static TokenModule At(string path) =>
        Loaded.GetOrAdd(Cryptoki.Load(path), _ => new TokenModule(() => Cryptoki.Initialize(path)));

    /// <summary>Held to make, find or destroy a key: SoftHSM's search can miss a key while another is made.</summary>
    public Lock ObjectsIn(ulong slot) => _objects.GetOrAdd(slot, _ => new Lock());

    /// <summary>Whether a restart would end another store's login.</summary>
    public bool HasLoginBeside(TokenStore store) => Array.Exists(_stores, other => other != store && other.IsLoggedIn);

    public Hold Share()
    {
        _lock.EnterReadLock();
        return new Hold(_lock);
    }

    public Hold Own() => _lock.TryEnterWriteLock(LongestWait)
        ? new Hold(_lock)
        : throw KeyStoreException.Outage(
            $"A call to the PKCS#11 module has not returned in {LongestWait.TotalSeconds} seconds. "
            + "Check the token and the connection to it.");

    /// <summary>
    /// Owns it if all calls end soon, and else shares it, so that a call that hangs holds up no other.
    /// </summary>
    public Hold OwnOrShare() => _lock.TryEnterWriteLock(ShortWait) ? new Hold(_lock) : Share();

    public List<ISlot> Slots()
    {
        // Two stores may connect at once while they share the module.
        lock (_initializing)
            _library ??= initialize();
        return _library.GetSlotList(SlotsType.WithTokenPresent);
    }

    /// <summary>
    /// Ends every session and login, if the module is owned. Each store connects again when it is next used.
    /// </summary>
    public void Reset()
    {
        if (!_lock.IsWriteLockHeld)
            return;

        Epoch++;
        _library?.Dispose();
        _library = null;
    }

    // These two need Own.
    public void AddStore(TokenStore store) => _stores = [.. _stores, store];

    public void RemoveStore(TokenStore store)
    {
        _stores = Array.FindAll(_stores, other => other != store);
        if (_stores.Length == 0)
            Reset();
    }

    internal readonly ref struct Hold(ReaderWriterLockSlim held)
    {
        public void Dispose()
        {
            if (held.IsWriteLockHeld)
                held.ExitWriteLock();
            else
                held.ExitReadLock();
        }
    }
}
