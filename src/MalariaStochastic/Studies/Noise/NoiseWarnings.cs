using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What a reader of the noise study's numbers must know about this model and these sizes.</summary>
internal static class NoiseWarnings
{
    private const string FrozenRuns =
        "Like the equilibria, the runs keep the rates of t = 0 and leave out the events. "
        + "A sweep simulates the model as it is written.";

    private const string TwoEndemicStates =
        "In part of the range two endemic states are stable. Runs start from the one with more "
        + "infection, and a fall to the other does not count as elimination.";

    // Rounded initial counts move the folds and thresholds by up to about this share.
    private const double Alike = 0.02;

    public static IEnumerable<string> Of(NoisePlan plan, IReadOnlyList<SizeOutcome> sizes)
    {
        if (plan.Diagram.IsFrozen)
        {
            yield return FrozenRuns;
        }

        if (!plan.Reintroductions.IsEmpty)
        {
            yield return $"Infection can return through {ConstantRates.Quoted(plan.Reintroductions)}, so the chances "
                + "are of no infection at the end, and a persistence time ends at the first elimination.";
        }

        foreach (SizeOutcome size in sizes)
        {
            string at = size.Size is null ? "" : Invariant($" at {plan.SizeName} = {size.Size}");
            string[] emptied =
            [
                .. size
                    .Points.Where(point => point.Outcome.Infected == 0 && point.Start != StartKind.Initial)
                    .Select(point => Invariant($"{point.Value:G10}")),
            ];
            if (emptied.Length > 0)
            {
                yield return $"Rounding the endemic state to whole individuals leaves nobody infected{at} where "
                    + $"{plan.Diagram.Name} is {NameText.List(emptied)}, "
                    + "so those runs begin with infection eliminated.";
            }

            // A size has a diagram of its own, with its own limits.
            foreach (string note in size.Diagram.Notes.Except(plan.Diagram.Notes))
            {
                yield return $"In the diagram{at}: {note}";
            }
        }

        if (sizes.Any(size => HasTwoEndemicStates(size.Diagram)))
        {
            yield return TwoEndemicStates;
        }

        if (sizes.Any(size => !AreAlike(size.Diagram, plan.Diagram)))
        {
            yield return $"'{plan.SizeName}' does more than scale the counts: it also moves the ODE's folds or its "
                + "threshold. Each size is set beside its own.";
        }
    }

    /// <summary>The same for the lines across a two-parameter diagram, which run along one of its axes.</summary>
    public static IEnumerable<string> OfMap(
        TwoParameterDiagram diagram,
        int axis,
        NoiseLine[] lines,
        string[] reintroductions
    )
    {
        if (diagram.IsFrozen)
        {
            yield return FrozenRuns;
        }

        if (reintroductions.Length > 0)
        {
            yield return $"Infection can return through {ConstantRates.Quoted(reintroductions)}, so the chances "
                + "are of no infection at the end.";
        }

        if (lines.Any(line => HasTwoEndemicStates(line.Equilibria.Diagram)))
        {
            yield return TwoEndemicStates;
        }

        bool IsDrawn(NoiseLine line, double value)
        {
            double across = diagram.Axes[1 - axis].PositionOf(line.Held);
            var position = Position.Of(axis, diagram.Axes[axis].PositionOf(value), across);
            return diagram.Curves.Any(curve => curve.DistanceTo(position) <= Alike * PlaneAxis.Length);
        }

        bool Strays(NoiseLine line) =>
            line
                .Equilibria.Diagram.Folds.Select(fold => fold.Value)
                .Concat(line.Equilibria.Diagram.Thresholds.Where(t => t.IsInRange).Select(t => t.Value))
                .Any(value => !IsDrawn(line, value));
        if (lines.FirstOrDefault(Strays) is { } stray)
        {
            string size = stray.Equilibria.Size is null ? "" : $" and {stray.Equilibria.Size}";
            yield return $"At {stray.Place}{size} the ODE has a fold or a threshold that is not on the drawn curves, "
                + "which are for the scenario's own size. The runs start from the equilibria of their own size.";
        }
    }

    private static bool HasTwoEndemicStates(Bifurcation diagram)
    {
        BranchPiece[] stable = [.. diagram.Pieces.Where(piece => piece is { IsEndemic: true, IsStable: true })];
        return stable.Any(first =>
            stable.Any(second => first != second && Math.Max(first.From, second.From) < Math.Min(first.To, second.To))
        );
    }

    private static bool AreAlike(Bifurcation a, Bifurcation b)
    {
        static double[] SpecialValues(Bifurcation diagram) =>
            [.. diagram.Folds.Select(fold => fold.Value), .. diagram.Thresholds.Select(threshold => threshold.Value)];
        double[] first = SpecialValues(a);
        double[] second = SpecialValues(b);
        return first.Length == second.Length
            && first.Zip(second).All(pair => Math.Abs(pair.First - pair.Second) <= Alike * Math.Abs(pair.Second));
    }
}
