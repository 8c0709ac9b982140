using MalariaStochastic.Compilation;
using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Writes the kernel that chooses which channels leap and for how long, from the present state alone.
/// </summary>
/// <remarks>
/// Channels that change a small count are critical, and fire exactly (Cao, Gillespie and Petzold 2005,
/// doi:10.1063/1.1992473). The length is a fraction of the shortest turnover time (<see cref="LeapRules"/>), and less
/// while counts are moving or a threshold is near. Each limit is written as a frequency, the inverse of a length, so
/// that no limit is 0 and the strictest is the largest. A leap that would stand for too few events is ruled out.
/// </remarks>
internal sealed class LeapPlanning(LaneModel model, LeapRows rows, LaneProgram program)
{
    private readonly Signs signs = model.Bounds.Signs;
    private readonly int compartments = model.Dynamics.CompartmentCount;
    private readonly Expr time = model.Rows.Time;
    private readonly Expr[] rates = [.. model.Channels.Select(channel => LeapChannels.Propensity(model, channel))];
    private readonly ILookup<int, (int Channel, int Count)> channelsOf = LeapChannels.ByCompartment(model);

    /// <summary>Writes the kernel. It flags the lanes that will leap and have critical channels.</summary>
    public void Write()
    {
        Func<Expr> finishLog = program.StartLog(program.Uniform(model.Rows.Random));
        program.Set(rows.CriticalThreshold, -finishLog());
        program.NewPass();
        program.Set(rows.IsValid, model.Checks.NothingIsDue(program));
        (Expr[] flows, Expr totalRate) = ClassifyChannels();
        program.NewPass();

        (Expr[] variances, Expr turnover, Expr driftToNoise) = MeasureCompartments(flows);
        if (model.RatesUseTime)
        {
            driftToNoise = IncludeDriftFromTime(driftToNoise, turnover, variances);
        }

        // A second-order step of h turnover times biases a mean by about h^2 / 6 of the distance it travels in one.
        program.NewPass();
        Expr accurate = Greatest(Sqrt(6 * LeapRules.Bias * Sqrt(turnover / driftToNoise)), LeapRules.MinLeap);
        Expr forAccuracy = turnover * (1 / Least(accurate, LeapRules.MaxLeap));
        Expr frequency = program.Let(Greatest(forAccuracy, 1 / rows.WindowLength));
        foreach (Expr forGap in FrequenciesForGaps(variances))
        {
            frequency = program.Let(Greatest(forGap, frequency));
        }

        // The leaps up to the stop are made equal, so that the last is not too short to pay.
        Expr timeLeft = model.Rows.StopTime - time;
        Expr leapsToStop = Greatest(Expr.Apply(Op.Ceil, timeLeft * frequency - LeapRules.LeapCountTolerance), 1);
        program.Set(rows.Length, timeLeft / leapsToStop);

        // Each critical event ends a leap too.
        Expr pays = AtMost(LeapChannels.MinEventsPerLeap(model) * (frequency + rows.CriticalRate), totalRate);
        program.Set(rows.IsValid, All(rows.IsValid, Below(totalRate, double.PositiveInfinity), pays));
        program.Set(rows.EndsInCriticalEvent, 0);
        program.Flag(All(rows.IsValid, Any(rows.IsCritical)));
    }

    // Fills the rows by channel. A leaping channel's flow is its propensity or, if that is larger, the propensity's
    // response to a relative change in the counts, so that a steep rate shortens the leap.
    private (Expr[] Flows, Expr TotalRate) ClassifyChannels()
    {
        Rewriter response = Sensitivity.To(leaf => IsCount(leaf) ? leaf : 0, signs);
        Expr[] isNearLimit = FindCountsNearLimits();
        var flows = new Expr[rates.Length];
        Expr totalRate = 0;
        program.Set(rows.CriticalRate, 0);
        for (int c = 0; c < rates.Length; c++)
        {
            Channel channel = model.Channels[c];
            Expr rate = At(rates[c], time);
            Expr isCritical = Any([
                LeapChannels.ChangesSmallCount(channel),
                .. channel.Change.Select(term => isNearLimit[term.Compartment]),
            ]);
            RequireNonNegativeRates(channel);
            program.Set(rows.IsCritical[c], isCritical);
            program.Set(rows.LeapingRates[c], Expr.If(isCritical, 0, rate));
            program.Set(rows.CriticalRate, Expr.If(isCritical, rows.CriticalRate + rate, rows.CriticalRate));
            flows[c] = program.Let(Expr.If(isCritical, 0, Greatest(At(response.Rewrite(rates[c]), time), rate)));
            totalRate = program.Let(totalRate + rate);
        }

        return (flows, totalRate);
    }

    // A negative rate rules the leap out, and is then reported by an exact step.
    private void RequireNonNegativeRates(Channel channel)
    {
        foreach (int transition in channel.Transitions)
        {
            Expr propensity = model.Forms.Of(transition, model.Bounds.Rates[transition]);
            if (!signs.IsNonNegative(propensity))
            {
                program.Set(rows.IsValid, All(rows.IsValid, AtMost(0, At(propensity, time))));
            }
        }
    }

    // By compartment, whether a few changes of it could take a difference such as K - X to 0.
    private Expr[] FindCountsNearLimits()
    {
        Rewriter perIndividual = Sensitivity.To(leaf => IsCount(leaf) ? AtMost(LeapRules.SmallCount, leaf) : 0, signs);
        Expr[] isNear = [.. Enumerable.Repeat(Expr.Zero, compartments)];
        foreach ((Expr difference, int[] read) in LeapLimits.Differences(rates, compartments))
        {
            Expr limit = LeapRules.SmallCount * perIndividual.Rewrite(difference);
            Expr isSmall = program.Let(At(Below(Abs(difference), limit), time));
            foreach (int i in read)
            {
                isNear[i] = program.Let(Any(isNear[i], isSmall));
            }
        }

        return isNear;
    }

    // Fills the drifts. It gives the variance that each count gains in a unit of time, the inverse of the shortest
    // turnover time, and the largest ratio of a squared drift to its variance.
    private (Expr[] Variances, Expr Turnover, Expr DriftToNoise) MeasureCompartments(Expr[] flows)
    {
        Expr turnover = rows.ForcingSpeed;
        foreach (Expr speed in LeapLimits.SpeedsOfMixedRates(rates, model.Plan.Timeline.Horizon))
        {
            turnover = program.Let(Greatest(At(speed, time), turnover));
        }

        var variances = new Expr[compartments];
        Expr driftToNoise = 0;
        for (int i = 0; i < compartments; i++)
        {
            program.Set(rows.Drifts[i], SumOverChannels(i, (c, count) => count * rows.LeapingRates[c]));
            variances[i] = SumOverChannels(i, (c, count) => (double)count * count * rows.LeapingRates[c]);
            Expr grossFlow = SumOverChannels(i, (c, count) => Math.Abs(count) * flows[c]);
            turnover = program.Let(Greatest(grossFlow / Expr.State(i), turnover));
            driftToNoise = program.Let(Greatest(rows.Drifts[i] * rows.Drifts[i] / variances[i], driftToNoise));
        }

        return (variances, turnover, driftToNoise);
    }

    // Where a season moves a count from rest or turns it round, the drift vanishes but the error does not. So the
    // drift that time alone would add in one turnover time counts too. It is read at two times ahead, since at one the
    // rate could have passed a peak and come back to the same value.
    private Expr IncludeDriftFromTime(Expr driftToNoise, Expr turnover, Expr[] variances)
    {
        foreach (double share in (double[])[0.5, 1])
        {
            Expr ahead = program.Let(share * Least(LeapRules.MaxLeap / turnover, model.Rows.StopTime - time));
            Expr later = program.Let(model.Rows.WithinWindow(time + ahead));
            Expr[] gains = [.. Enumerable.Range(0, rates.Length).Select(c => GainByTime(c, later))];
            Expr perTurnover = program.Let(1 / (ahead * turnover));
            for (int i = 0; i < compartments; i++)
            {
                Expr drift = SumOverChannels(i, (c, count) => count * gains[c]) * perTurnover;
                if (!drift.Is(0))
                {
                    driftToNoise = program.Let(Greatest(drift * drift / variances[i], driftToNoise));
                }
            }
        }

        return driftToNoise;
    }

    // How much time alone will have added to a channel's propensity, if it leaps.
    private Expr GainByTime(int channel, Expr later) =>
        rates[channel].UsesTime
            ? program.Let(Expr.If(rows.IsCritical[channel], 0, At(rates[channel], later) - rows.LeapingRates[channel]))
            : 0;

    // Leaps shrink as a gap closes, until they no longer pay. So thresholds are crossed by exact events.
    private IEnumerable<Expr> FrequenciesForGaps(Expr[] variances)
    {
        const double VariancesInGap = LeapRules.MinGapInDeviations * LeapRules.MinGapInDeviations;
        Rewriter speed = Sensitivity.To(SpeedOf, signs);
        Rewriter spread = Sensitivity.To(leaf => IsCount(leaf) ? Sqrt(variances[leaf.Index]) : 0, signs);
        foreach ((Expr applies, Expr gap) in LeapLimits.Gaps(model.Dynamics))
        {
            Expr forDrift = 1 / LeapRules.MaxDriftInGap * speed.Rewrite(gap) / Abs(gap);
            Expr forNoise = VariancesInGap * (spread.Rewrite(gap) * spread.Rewrite(gap)) / (gap * gap);
            yield return At(Expr.If(applies, Greatest(forDrift, forNoise), 0), time);
        }
    }

    private Expr SpeedOf(Expr leaf)
    {
        if (leaf.Op == Op.Time)
        {
            return 1;
        }

        return IsCount(leaf) ? Abs(rows.Drifts[leaf.Index]) : 0;
    }

    private Expr SumOverChannels(int compartment, Func<int, int, Expr> termOf) =>
        program.Reduce((a, b) => a + b, channelsOf[compartment].Select(use => termOf(use.Channel, use.Count)), 0);

    private bool IsCount(Expr leaf) => leaf.Op == Op.State && leaf.Index < compartments;
}
