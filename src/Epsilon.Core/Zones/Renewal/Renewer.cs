using Epsilon.Core.Scheduling;
using Epsilon.Core.Storage;
using Epsilon.Dnssec;
using Epsilon.Keys;

namespace Epsilon.Core.Zones;

/// <summary>Begins a <see cref="ZonePass"/> when one is due, and plans the next. It runs in the zone's turn.</summary>
internal sealed class Renewer(WorkingCopy copy, ZonePass pass, ZoneSchedule schedule, ZoneServices services)
{
    /// <summary>How soon work that waits for a survey, or gives way to others, looks again.</summary>
    public static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(100);

    private bool _awaitsSurvey;

    /// <summary>Set from the end of a pass until a survey has shown what it left.</summary>
    private bool _mustSurvey;

    public bool IsWaiting => _awaitsSurvey || (pass.IsWaiting && pass.Position is not null);

    /// <summary>Whether a pass is under way, or has yet to be checked.</summary>
    public bool IsBusy => copy.State.IsSignedHere && (pass.Position is not null || _mustSurvey || _awaitsSurvey);

    /// <summary>It walks the zone, unless the journal or a survey tells.</summary>
    private DateTimeOffset? FirstExpiry =>
        RenewalDecisions.NextDue(copy.View) + copy.View.Policy.Signatures.RenewBefore;

    public void Plan()
    {
        var zone = copy.View;
        _awaitsSurvey = false;
        schedule.Renewal = !zone.State.IsSignedHere ? RenewalDecisions.NextDue(zone)
            : pass.Position is not null ? zone.Now + (pass.IsWaiting ? Poll : TimeSpan.Zero)
            : _mustSurvey || zone.Survey is not null ? BySurvey(zone)
            : RenewalDecisions.NotBefore(zone.State, zone.Policy, zone.Now) ?? BySurvey(zone);
    }

    public void RunIfDue()
    {
        if (copy.State.IsSignedHere && (schedule.IsRenewalDue || IsBusy))
            Renew(isInterruptible: true);
        else if (schedule.IsRenewalDue)
            Plan();
    }

    public void RenewIfExpired()
    {
        if (!(FirstExpiry <= services.Time.GetUtcNow()))
            return;
        pass.Begin(PassPosition.Renewal, firstExpiry: null);
        Renew(isInterruptible: false);
    }

    /// <summary>Signs some of the RRsets that have other signers than now. Returns whether none is left.</summary>
    public bool ReplaceRetiring()
    {
        if (IsResigned())
            return true;
        Advance(isInterruptible: true);
        if (copy.View.IsInService)
            Plan();
        return IsResigned();
    }

    /// <summary>The signers may have changed during a pass, so only a survey shows that no other is left.</summary>
    private bool IsResigned() => copy.View is var zone && pass.Position is null && Survey(zone) is { } survey
        && !RenewalDecisions.GoalsOf(zone).HasOtherSigners(zone.Data!, survey);

    private SignatureSurvey? Survey(ZoneView zone)
    {
        var survey = copy.Surveyor.Take(zone);
        _awaitsSurvey = survey is null;
        return survey;
    }

    private DateTimeOffset? BySurvey(ZoneView zone)
    {
        if (Survey(zone) is not { } survey)
            return zone.Now + Poll;
        _mustSurvey = false;
        return survey.LacksStandby
            ? zone.Now
            : Renewals.Next(zone.Data!, survey, zone.Policy.Signatures, zone.Now, zone.State.Keys);
    }

    private void Advance(bool isInterruptible)
    {
        if (pass.Position is null)
        {
            var zone = copy.View;
            var goals = RenewalDecisions.GoalsOf(zone);
            if (Survey(zone) is not { } survey || !goals.AreUnmetBy(zone.Data!, survey))
                return;
            pass.Begin(
                goals.ReplacesSigners ? PassPosition.Rollover : PassPosition.Renewal,
                survey.FirstLapse(zone.Now) ?? zone.Now + zone.Policy.Signatures.Validity);
        }

        _mustSurvey = true;
        pass.Continue(isInterruptible);
    }

    private void Renew(bool isInterruptible)
    {
        try
        {
            Advance(isInterruptible);
            Plan();
        }
        catch (Exception error) when (error is KeyStoreException or FaultySignatureException)
        {
            Plan();
            var (now, expiry) = (services.Time.GetUtcNow(), FirstExpiry);
            var risk = expiry > now ? $"the first expires at {expiry:u}" : "some are not valid now";
            var failure = expiry - copy.View.Policy.Signatures.RenewBefore <= now ? "Signatures were not renewed"
                : pass.Position?.Work == PassPosition.Standby ? "The standby's signatures were not all made"
                : "Signatures were not replaced";

            // Only expired signatures keep a stored zone out of service.
            if (isInterruptible || !(expiry > now))
                throw new RefusalException($"{failure}, and {risk}. {error.Message}", Trouble.Unavailable);
        }
    }
}
