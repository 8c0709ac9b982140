using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>What a reader of equilibria must know about how they were found.</summary>
internal static class EquilibriumNotes
{
    /// <summary>On a system's counters, totals and thresholds.</summary>
    public static IEnumerable<string> OnSystem(SteadySystem system, double value)
    {
        VectorField field = system.Field;
        string[] counters = [.. Enumerable.Range(0, field.Size).Except(system.Unknowns).Select(field.NameOf)];
        if (counters.Length > 0)
        {
            yield return $"Equilibria leave out {ConstantRates.Quoted(counters)}, which no rate depends on and "
                + "whose value depends on the past.";
        }

        bool hasStrays = field.Model.Infected.Except(field.Model.Populations.SelectMany(p => p.Members)).Any();
        double[] uninfected = DiseaseFreeState.WithoutInfection(field.Model, field.InitialAt(value));
        if (hasStrays && !EquilibriumSearch.AreSame(system.DiseaseFreeStart(value), uninfected))
        {
            yield return "Equilibria and branches keep the initial state's conserved totals, but the disease-free "
                + "state and R0 of 'analyze' drop the initially infected from them. Declare [populations] to make "
                + "the two agree.";
        }

        string[] jumping =
        [
            .. field.Model.Transitions.Where((_, j) => field.Rates[j].Parts().Any(Jumps)).Select(t => t.Name),
        ];
        if (jumping.Length > 0)
        {
            yield return $"The rate of {ConstantRates.Quoted(jumping)} can jump at a threshold. A state held on "
                + "such a threshold is no equilibrium, and is not listed.";
        }
    }

    /// <summary>On what a search could not cover.</summary>
    public static IEnumerable<string> OnSearch(VectorField field, bool isPartial, bool hasRunOut)
    {
        if (hasRunOut)
        {
            yield return "The search for equilibria reached its limit on work before it had tried every patch and "
                + "strain from each one, so some may be missing.";
        }

        if (isPartial)
        {
            yield return Invariant($"Parts of this model can be empty in more than {InvariantFaces.MaxCount(field)} ")
                + "combinations, and not all were searched for equilibria.";
        }

        if (field.IsLarge)
        {
            yield return "In a model of this size, equilibria are sought from a few starts and only their leading "
                + "eigenvalues are found. Unstable ones may be missed, and so may stable ones in which only some "
                + "patches have passed a tipping point.";
        }
    }

    /// <summary>On equilibria whose eigenvalues do not tell the whole story.</summary>
    public static IEnumerable<string> OnFound(VectorField field, List<Equilibrium> found)
    {
        if (found.Exists(equilibrium => equilibrium.Spectrum.Zeros > 0))
        {
            yield return "An equilibrium with a zero eigenvalue lies exactly at a bifurcation or on a continuum of "
                + "equilibria, as in a model without births. Other members of a continuum are not listed."
                + (field.IsLarge ? " The one that the ODE reaches has about four correct digits." : "");
        }

        if (found.Exists(equilibrium => !equilibrium.Spectrum.HasConverged))
        {
            yield return "The leading eigenvalue of an equilibrium did not converge, so its stability is not known.";
        }

        if (found.Exists(equilibrium => equilibrium.Spectrum.Values.Any(v => double.IsNegativeInfinity(v.Real))))
        {
            yield return "A rate that does not fade with its compartment empties that compartment in a finite time. "
                + "That counts as an eigenvalue of minus infinity, and can make a state stable whatever the "
                + "other rates are.";
        }

        if (IsAnyOnKink(field, found))
        {
            yield return "An equilibrium lies on a kink of min, max or abs. Its eigenvalues hold on one side only.";
        }
    }

    /// <summary>A clause for a long run that did not end at a listed equilibrium.</summary>
    public static string Ending(LongRun run) =>
        run.Kind switch
        {
            LongRunKind.AtRest => "the ODE ends with an empty population or a negative count",
            LongRunKind.Unknown => $"{run.Limit.Reason}, so what the model does in the end is not known",
            _ => run.Limit.Reason!,
        };

    // A comparison with 0 only guards an empty compartment.
    private static bool Jumps(Expr part)
    {
        bool isStep = part.Op is Op.Floor or Op.Ceil or Op.Round or Op.Mod;
        bool isThreshold = part.IsComparison && !part.Args.Any(side => side.Is(0));
        return part.UsesState && (isStep || isThreshold);
    }

    private static bool IsAnyOnKink(VectorField field, List<Equilibrium> found)
    {
        const double Tie = 1e-9;
        var parts = new SignedParts();
        bool IsTied((Expr Gain, Expr Loss) sides, double[] state)
        {
            double gain = sides.Gain.Evaluate(0, state);
            return Math.Abs(gain - sides.Loss.Evaluate(0, state)) < Tie * gain;
        }

        return Expr.Sum(field.Rates)
            .Parts()
            .Where(part => part is { Op: Op.Min or Op.Max or Op.Abs, UsesState: true })
            .Select(kink => parts.Of(kink.Op == Op.Abs ? kink.Args[0] : kink.Args[0] - kink.Args[1]))
            .Any(sides => found.Exists(equilibrium => IsTied(sides, equilibrium.State)));
    }
}
