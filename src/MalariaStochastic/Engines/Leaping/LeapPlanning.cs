using MalariaStochastic.Compilation.Lanes;
using MalariaStochastic.Engines.Lanes;
using MalariaStochastic.Expressions;
using static MalariaStochastic.Expressions.Formula;

namespace MalariaStochastic.Engines.Leaping;

/// <summary>
/// Chooses which channels leap and for how long, from the present state alone. Critical channels are as in Cao, Gillespie and
/// Petzold (2005, doi:10.1063/1.1992473). The length follows each compartment's gross turnover, which, unlike its net
/// change, does not vanish at an equilibrium.
/// </summary>
internal sealed class LeapPlanning(LaneModel model, LeapRows rows, LaneProgram program)
{
    private readonly Signs signs = model.Bounds.Signs;
    private readonly int compartments = model.Dynamics.CompartmentCount;

    /// <summary>By compartment, the channels that change it and by how much.</summary>
    public static ILookup<int, (int Channel, int Count)> Touching(LaneModel model) =>
        model
            .Channels.SelectMany((channel, c) => channel.Change.Select(term => (term, c)))
            .ToLookup(pair => pair.term.Compartment, pair => (pair.c, pair.term.Count));

    /// <summary>Writes the plan, which flags the lanes that have critical channels.</summary>
    public void Write()
    {
        program.Set(rows.Wait, -program.StartLog(program.Uniform(model.Rows.Random))());
        program.NewPass();
        program.Set(rows.IsSound, model.Checks.NothingIsDue(program));
        Expr[] turnovers = Classify(out Expr total);
        program.NewPass();

        ILookup<int, (int Channel, int Count)> touching = Touching(model);
        Expr Total(int i, Func<int, int, Expr> term) =>
            program.Reduce((a, b) => a + b, touching[i].Select(t => term(t.Channel, t.Count)), 0);
        var variances = new Expr[compartments];
        Expr turnover = rows.ForcingSpeed,
            driftToNoise = 0;
        foreach (Expr speed in EntangledSpeeds())
        {
            turnover = program.Let(Greatest(speed, turnover));
        }

        for (int i = 0; i < compartments; i++)
        {
            program.Set(rows.Drift[i], Total(i, (c, count) => count * rows.Leaping[c]));
            variances[i] = Total(i, (c, count) => (double)count * count * rows.Leaping[c]);
            turnover = program.Let(
                Greatest(Total(i, (c, count) => Math.Abs(count) * turnovers[c]) / Expr.State(i), turnover)
            );
            driftToNoise = program.Let(Greatest(rows.Drift[i] * rows.Drift[i] / variances[i], driftToNoise));
        }

        // Where forcing moves a count from rest or turns it round, the drift vanishes and the error does not. So the drift that
        // would be gained in a turnover time counts too. It is read at two times ahead, since one could lie level across a peak.
        foreach (double share in model.RatesUseTime ? [0.5, 1] : Array.Empty<double>())
        {
            Expr ahead = program.Let(
                share * Least(LeapRules.LongestLeap / turnover, model.Rows.StopTime - model.Rows.Time)
            );
            Expr[] gains = GainsBy(program.Let(model.Rows.WithinWindow(model.Rows.Time + ahead)));
            Expr perTurnover = program.Let(1 / (ahead * turnover));
            for (int i = 0; i < compartments; i++)
            {
                if (Total(i, (c, count) => count * gains[c]) * perTurnover is var gained && !gained.Is(0))
                {
                    driftToNoise = program.Let(Greatest(gained * gained / variances[i], driftToNoise));
                }
            }
        }

        // A second-order step of h turnover times biases a mean by about h^2 / 6 of the distance it travels in one.
        program.NewPass();
        Expr accurate = Greatest(Sqrt(6 * LeapRules.Bias * Sqrt(turnover / driftToNoise)), LeapRules.ShortestLeap);
        Expr perTime = program.Let(Greatest(turnover * (1 / Least(accurate, LeapRules.LongestLeap)), 1 / rows.Window));
        foreach (Expr approach in ThresholdApproaches(variances))
        {
            perTime = program.Let(Greatest(approach, perTime));
        }

        // Equal leaps to the stop, so that the last is no sliver.
        Expr left = model.Rows.StopTime - model.Rows.Time;
        program.Set(rows.Length, left / Greatest(Expr.Apply(Op.Ceil, left * perTime - 1e-9), 1));
        program.Set(
            rows.IsSound,
            All(
                rows.IsSound,
                Below(total, double.PositiveInfinity),
                AtMost(LeapRules.FewestEvents(model) * (perTime + rows.Hazard), total)
            )
        );
        program.Set(rows.EndsInEvent, 0);
        program.Flag(All(rows.IsSound, Any(rows.IsCritical)));
    }

    // Fills the rows by channel, and gives each leaping channel's propensity or, if larger, how much that responds to the counts.
    private Expr[] Classify(out Expr total)
    {
        Rewriter elasticity = Sensitivity.To(leaf => IsCount(leaf) ? leaf : 0, signs);
        Expr[] rates = [.. model.Channels.Select(channel => LeapRules.Propensity(model, channel))];
        Expr[] nearLimit = NearLimits(rates);
        var turnovers = new Expr[rates.Length];
        program.Set(rows.Hazard, 0);
        total = 0;
        for (int c = 0; c < rates.Length; c++)
        {
            Expr rate = At(rates[c], model.Rows.Time);
            Expr isCritical = Any([
                LeapRules.TouchesSmallCount(model.Channels[c]),
                .. model.Channels[c].Change.Select(term => nearLimit[term.Compartment]),
            ]);
            var doubtful = model
                .Channels[c]
                .Transitions.Select(j => model.Forms.Of(j, model.Bounds.Rates[j]))
                .Where(part => !signs.IsNonNegative(part));
            foreach (Expr part in doubtful)
            {
                program.Set(rows.IsSound, All(rows.IsSound, AtMost(0, At(part, model.Rows.Time))));
            }

            program.Set(rows.IsCritical[c], isCritical);
            program.Set(rows.Leaping[c], Expr.If(isCritical, 0, rate));
            program.Set(rows.Hazard, Expr.If(isCritical, rows.Hazard + rate, rows.Hazard));
            turnovers[c] = program.Let(
                Expr.If(isCritical, 0, Greatest(At(elasticity.Rewrite(rates[c]), model.Rows.Time), rate))
            );
            total = program.Let(total + rate);
        }

        return turnovers;
    }

    // A rate such as r * (K - X) hides a small count. By compartment, whether a few changes of it could take such a rate to 0.
    private Expr[] NearLimits(Expr[] rates)
    {
        Rewriter perIndividual = Sensitivity.To(leaf => IsCount(leaf) ? AtMost(LeapRules.SmallCount, leaf) : 0, signs);
        Expr[] near = [.. Enumerable.Repeat(Expr.Zero, compartments)];
        foreach (
            Expr difference in rates
                .SelectMany(rate => rate.Parts())
                .Distinct()
                .Where(part => part.Op == Op.Subtract && part.UsesState)
        )
        {
            int[] read = [.. difference.StateIndices().Where(i => i < compartments)];
            if (read.Length == 0)
            {
                continue;
            }

            Expr isNear = program.Let(
                At(Below(Abs(difference), LeapRules.SmallCount * perIndividual.Rewrite(difference)), model.Rows.Time)
            );
            foreach (int i in read)
            {
                near[i] = program.Let(Any(near[i], isNear));
            }
        }

        return near;
    }

    // By channel, how much time alone will have added to its propensity, if it leaps.
    private Expr[] GainsBy(Expr time) =>
        [
            .. model
                .Channels.Select(channel => LeapRules.Propensity(model, channel))
                .Select(
                    (rate, c) =>
                        rate.UsesTime
                            ? program.Let(Expr.If(rows.IsCritical[c], 0, At(rate, time) - rows.Leaping[c]))
                            : 0
                ),
        ];

    // The windows know nothing of how fast a rate such as exp(start - t) changes, if an event sets start. So each path finds that itself.
    private IEnumerable<Expr> EntangledSpeeds()
    {
        const double NegligibleFirings = 1e-6;
        static bool IsMixed(Expr node) => node.UsesTime && node.UsesState;
        static bool BendsTime(Expr part) =>
            part.Op == Op.Divide
                ? IsMixed(part.Args[1])
                : IsMixed(part) && part.Op is Op.Table or Op.Power or (>= Op.Exp and <= Op.Sqrt) or >= Op.Sin;
        foreach (
            Expr rate in model
                .Channels.Select(channel => LeapRules.Propensity(model, channel))
                .Where(rate => rate.UsesTime && rate.Parts().Exists(BendsTime))
        )
        {
            Expr slope = rate.Derivative(Expr.Time),
                size = rate + NegligibleFirings / model.Plan.Timeline.Horizon;
            yield return At(
                Greatest(Abs(slope) / size, Sqrt(Abs(slope.Derivative(Expr.Time)) / size)),
                model.Rows.Time
            );
        }
    }

    // For each comparison in a rate or a condition, the inverse of a time in which leaping is unlikely to cross it: drift covers
    // at most half the gap, and the rest is four standard deviations. So thresholds are crossed by exact events.
    private IEnumerable<Expr> ThresholdApproaches(Expr[] variances)
    {
        Rewriter speed = Sensitivity.To(
            leaf =>
                leaf.Op == Op.Time ? 1
                : IsCount(leaf) ? Abs(rows.Drift[leaf.Index])
                : 0,
            signs
        );
        Rewriter spread = Sensitivity.To(leaf => IsCount(leaf) ? Sqrt(variances[leaf.Index]) : 0, signs);
        return model
            .Dynamics.Rates.Concat(model.Dynamics.Events.Select(e => e.When).OfType<Expr>())
            .SelectMany(e => e.Parts())
            .Where(part => part.IsComparison && part.UsesState)
            .Select(part => part.Args[0] - part.Args[1])
            .SelectMany(gap => new[] { Smoothed(gap, -0.5), Smoothed(gap, 0.5) })
            .Distinct()
            .Select(gap =>
                At(
                    Greatest(
                        2 * speed.Rewrite(gap) / Abs(gap),
                        64 * (spread.Rewrite(gap) * spread.Rewrite(gap)) / (gap * gap)
                    ),
                    model.Rows.Time
                )
            );
    }

    // A staircase hides how near its next step is. It passes a whole number where the line along its lower or upper corners does.
    private static Expr Smoothed(Expr gap, double offset) =>
        new Rewriter(
            (node, self) =>
                !node.UsesState
                    ? node
                    : node.Op switch
                    {
                        Op.Floor => self.Rewrite(node.Args[0]) + (offset - 0.5),
                        Op.Round => self.Rewrite(node.Args[0]) + offset,
                        Op.Ceil => self.Rewrite(node.Args[0]) + (offset + 0.5),
                        _ => null,
                    }
        ).Rewrite(gap);

    private bool IsCount(Expr leaf) => leaf.Op == Op.State && leaf.Index < compartments;
}
