using Epsilon.Dns;
using Epsilon.Dnssec;

namespace Epsilon.Core.Zones.Jobs;

/// <summary>What an operator asks of a zone's keys.</summary>
internal static class KeyJobs
{
    public static void Run(KeyCommand command, Ledger ledger)
    {
        if (ledger.State.Base is not null)
            Upkeep.EnsureOpen(ledger);

        if (command is RollKey roll)
            Roll(roll.Role, ledger);
        else if (command is AdoptKeys adopt)
            ledger.CommitStatus(KeyDecisions.Adopt(ledger.Book, adopt.Keys, ledger.State.IsSignedHere, ledger.Now));
        else if (command is ConfirmDs confirm)
            Confirm(confirm, ledger);
        Rolling.RunIfDue(ledger);
    }

    private static void Roll(KeyRole role, Ledger ledger)
    {
        Changing.Open(ledger);
        if (!ledger.State.IsSignedHere)
            throw new RefusalException($"Epsilon does not sign {ledger.Origin}, so it has no key to roll.");
        KeyDecisions.RequireNoSuccessor(ledger.Book, role);
        Rolling.AddSuccessor(role, ledger);
    }

    private static void Confirm(ConfirmDs confirm, Ledger ledger)
    {
        var book = ledger.Book;
        var newest = book.SuccessorOf(KeyRole.KeySigning) ?? book.Find(KeyRole.KeySigning, KeyState.Active);
        IReadOnlyList<ResourceRecord> records = confirm.Ds
            ?? [newest?.Key.Ds(book.Origin, 0) ?? throw new RefusalException("The zone has no KSK here. Give --ds.")];
        var seen = new DsSet(records, confirm.Ttl ?? ledger.Services.Settings.Keys.ParentDsTtl);
        var parent = (confirm.Force ? ParentDs.Unknown : book.Parent).After([seen], isWhole: true, ledger.Now);
        ledger.CommitStatus(book with { Parent = parent });
    }
}
