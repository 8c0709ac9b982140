using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Studies.Noise;

/// <summary>What a reader of the noise study's numbers must know about this model and these sizes.</summary>
internal static class NoiseWarnings
{
    public static IEnumerable<string> Of(NoisePlan plan, IReadOnlyList<SizeOutcome> sizes)
    {
        if (plan.Diagram.IsFrozen)
        {
            yield return "Like the equilibria, the runs keep the rates of t = 0 and leave out the events. "
                + "A sweep simulates the model as it is written.";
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
            yield return "In part of the range two endemic states are stable. Runs start from the one with more "
                + "infection, and a fall to the other does not count as elimination.";
        }

        if (sizes.Any(size => !AreAlike(size.Diagram, plan.Diagram)))
        {
            yield return $"'{plan.SizeName}' does more than scale the counts: it also moves the ODE's folds or its "
                + "threshold. Each size is set beside its own.";
        }
    }

    private static bool HasTwoEndemicStates(Bifurcation diagram)
    {
        BranchPiece[] stable = [.. diagram.Pieces.Where(piece => piece is { IsEndemic: true, IsStable: true })];
        return stable.Any(first =>
            stable.Any(second => first != second && Math.Max(first.From, second.From) < Math.Min(first.To, second.To))
        );
    }

    // Rounded initial counts move the folds and thresholds a little.
    private static bool AreAlike(Bifurcation a, Bifurcation b)
    {
        const double Alike = 0.02;
        static double[] SpecialValues(Bifurcation diagram) =>
            [.. diagram.Folds.Select(fold => fold.Value), .. diagram.Thresholds.Select(threshold => threshold.Value)];
        double[] first = SpecialValues(a);
        double[] second = SpecialValues(b);
        return first.Length == second.Length
            && first.Zip(second).All(pair => Math.Abs(pair.First - pair.Second) <= Alike * Math.Abs(pair.Second));
    }
}
