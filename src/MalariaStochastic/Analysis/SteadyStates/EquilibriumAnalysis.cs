using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Analysis.SteadyStates;

/// <summary>A model's equilibria at its own parameters.</summary>
/// <param name="Equilibria">By rising infection. There is at least one, or else a reason.</param>
/// <param name="Totals">The totals that they all share with the initial state.</param>
/// <param name="Notes">The warnings to show with them.</param>
internal sealed record EquilibriumAnalysis(
    Answer<ImmutableArray<Equilibrium>> Equilibria,
    ImmutableArray<ConservedTotal> Totals,
    ImmutableArray<string> Notes
)
{
    private const int SearchStarts = 120;

    /// <summary>Takes a model of any size. One that is too large gets a reason in place of its equilibria.</summary>
    public static EquilibriumAnalysis Of(Model model, CancellationToken cancellation = default)
    {
        if (model.Compartments.Length > Reproduction.QuickSize)
        {
            return new(
                new NoAnswer(Invariant($"Equilibria need a model of at most {Reproduction.QuickSize} compartments.")),
                [],
                []
            );
        }

        var system = new SteadySystem(new(model));
        List<string> notes = [];
        Answer<ImmutableArray<Equilibrium>> equilibria = Search(system, notes, cancellation);
        return new(equilibria, [.. system.Totals], [.. notes]);
    }

    /// <summary>What a reader of a system's equilibria must know about its counters, totals and thresholds.</summary>
    public static IEnumerable<string> Caveats(SteadySystem system, double value)
    {
        VectorField field = system.Field;
        if (Enumerable.Range(0, field.Size).Except(system.Unknowns).Select(field.NameOf).ToList() is [_, ..] counters)
        {
            yield return $"Equilibria leave out {ConstantRates.Quoted(counters)}, which no rate depends on and whose value depends on the past.";
        }

        bool isRemoved = field
            .Model.Infected.Except(field.Model.Populations.SelectMany(population => population.Members))
            .Any();
        if (
            isRemoved
            && !EquilibriumSearch.AreSame(
                system.DiseaseFreeStart(value),
                Invasion.WithoutInfection(field.Model, field.InitialAt(value))
            )
        )
        {
            yield return "Equilibria and branches keep the initial state's conserved totals, but the disease-free state and R0 of 'analyze' drop the initially infected from them. Declare [populations] to make the two agree.";
        }

        // A comparison with 0 only guards an empty compartment.
        bool Jumps(Expr part) =>
            part.UsesState
            && (
                part.Op is Op.Floor or Op.Ceil or Op.Round or Op.Mod
                || (part.IsComparison && !part.Args.Any(side => side.Is(0)))
            );
        if (
            field.Model.Transitions.Where((_, j) => field.Rates[j].Parts().Any(Jumps)).Select(t => t.Name).ToList()
            is [_, ..] jumping
        )
        {
            yield return $"The rate of {ConstantRates.Quoted(jumping)} can jump at a threshold. A state held on such a threshold is no equilibrium, and is not listed.";
        }
    }

    private static Answer<ImmutableArray<Equilibrium>> Search(
        SteadySystem system,
        List<string> notes,
        CancellationToken cancellation
    )
    {
        var search = new EquilibriumSearch(system, 0, cancellation);
        List<Equilibrium> found = search.Run(
            new Invasion(system.Field).DiseaseFree(0, system.DiseaseFreeStart(0)).Value,
            Math.Min(SearchStarts, 20 * SearchStarts / system.Field.Size)
        );
        notes.AddRange(Caveats(system, 0));
        if (search.IsPartial)
        {
            notes.Add(
                Invariant(
                    $"Parts of this model can be empty in more than {EquilibriumSearch.MaxFaces} combinations, and not all were searched for equilibria."
                )
            );
        }

        if (found.Any(equilibrium => equilibrium.Spectrum.Zeros > 0))
        {
            notes.Add(
                "An equilibrium with a zero eigenvalue lies exactly at a bifurcation or on a continuum of equilibria, as in a model without births. Other members of a continuum are not listed."
            );
        }

        if (found.Any(equilibrium => IsOnKink(system.Field, equilibrium.State)))
        {
            notes.Add("An equilibrium lies on a kink of min, max or abs. Its eigenvalues hold on one side only.");
        }

        if (found.Any(equilibrium => equilibrium.Spectrum.IsStable != false))
        {
            return found.ToImmutableArray();
        }

        Answer<double[]> end = Settling.Limit(system.Field, 0, system.Field.InitialAt(0));
        if (found.Count == 0)
        {
            return new NoAnswer(
                $"No equilibrium was found{(end.Exists ? " without a negative count or an empty population" : $": from the initial state, {end.Reason}")}."
            );
        }

        if (!end.Exists || !found.Any(equilibrium => EquilibriumSearch.AreSame(equilibrium.State, end.Value)))
        {
            notes.Add(
                $"No listed equilibrium is stable. From the initial state, {end.Reason ?? "the ODE ends with an empty population or a negative count"}."
            );
        }

        return found.ToImmutableArray();
    }

    private static bool IsOnKink(VectorField field, double[] state) =>
        Expr.Sum(field.Rates)
            .Parts()
            .Any(part =>
            {
                const double Tie = 1e-9;
                if (part is not { Op: Op.Min or Op.Max or Op.Abs, UsesState: true })
                {
                    return false;
                }

                (Expr gain, Expr loss) = new SignedParts().Of(
                    part.Op == Op.Abs ? part.Args[0] : part.Args[0] - part.Args[1]
                );
                return Math.Abs(gain.Evaluate(0, state) - loss.Evaluate(0, state)) < Tie * gain.Evaluate(0, state);
            });
}
