using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// The sensitivity indices of the periodic R0, to about five decimals. With new infections divided by R0 the Floquet
/// multiplier is 1, so an index is the multiplier's change with the parameter over its change with that divisor. Both
/// are central differences, which also follow a parameter that moves an event, a season or the period. Each costs two
/// disease-free cycles, so a large model gets them for whole arrays and not for their elements.
/// </summary>
/// <param name="Parameters">The index for each parameter, in the model's order.</param>
/// <param name="Arrays">The index for all the elements of each array together.</param>
internal sealed record PeriodicIndices(
    ImmutableArray<Answer<double>> Parameters,
    ImmutableArray<(string Name, Answer<double> Index)> Arrays
)
{
    // A relative step that balances the second-order truncation error against the error of integration.
    private const double Step = 3e-4;

    // The error in the logarithm of a multiplier.
    private const double Noise = 1e-8;

    private const double Negligible = 1e-6;

    // Operations in all for single parameters and whole arrays, and then for elements. A billion take about a second.
    private const long MaxWork = 30_000_000_000;
    private const long MaxElementWork = 3_000_000_000;

    public static Answer<PeriodicIndices> Of(
        Model written,
        PeriodicReproduction periodic,
        CancellationToken cancellation = default
    )
    {
        if (periodic.R0 == 0)
        {
            return new NoAnswer("The periodic R0 is 0, so it has no relative change.");
        }

        Model model = written.Unrounded();
        var solver = new PeriodicSolver(model, InfectionFlows.Of(model).All);
        return solver
            .Regime(model, cancellation)
            .Then<PeriodicIndices>(regime => All(model, new(model, solver, regime, 1 / periodic.R0, cancellation)));
    }

    private static PeriodicIndices All(Model model, Differences differences)
    {
        List<IGrouping<string, int>> arrays = ArrayIndices.Elements(model);
        int[] elements = [.. arrays.SelectMany(array => array)];
        var indices = new Answer<double>[model.Parameters.Length];
        foreach (int p in Enumerable.Range(0, indices.Length).Except(elements))
        {
            indices[p] = differences.Index([p], isAffordable: differences.Work < MaxWork);
        }

        List<(string, Answer<double>)> wholeArrays = [];
        foreach (IGrouping<string, int> array in arrays)
        {
            bool isAffordable = differences.Work < MaxWork;
            wholeArrays.Add(
                (array.Key, ArrayIndices.Obstacle(model, array) ?? differences.Index([.. array], isAffordable))
            );
        }

        bool areElementsAffordable =
            differences.Work / Math.Max(1, differences.Count) * elements.Length < MaxElementWork;
        foreach (int p in elements)
        {
            indices[p] = differences.Index([p], areElementsAffordable);
        }

        return new([.. indices], [.. wholeArrays]);
    }

    private sealed class Differences
    {
        private readonly Model model;
        private readonly PeriodicSolver solver;
        private readonly PeriodicRegime regime;
        private readonly double scale;
        private readonly CancellationToken cancellation;
        private readonly double[] values;
        private readonly double middle;
        private readonly double byScale;

        public Differences(
            Model model,
            PeriodicSolver solver,
            PeriodicRegime regime,
            double scale,
            CancellationToken cancellation
        )
        {
            this.model = model;
            this.solver = solver;
            this.regime = regime;
            this.scale = scale;
            this.cancellation = cancellation;
            values = model.ParameterValues();
            middle = regime.LogMultiplier(scale);
            byScale =
                regime.LogMultiplier(scale * PortableMath.Exp(Step))
                - regime.LogMultiplier(scale * PortableMath.Exp(-Step));
        }

        public long Work { get; private set; }

        /// <summary>How many indices that work went into.</summary>
        public int Count { get; private set; }

        /// <summary>The index for these parameters rising together.</summary>
        public Answer<double> Index(int[] parameters, bool isAffordable)
        {
            if (parameters.Any(p => model.Structure.IsFixed(model.Parameters[p].Name)))
            {
                return new NoAnswer(ArrayIndices.SetsStructure);
            }

            if (parameters.All(p => values[p] == 0 || !solver.Relevant.Parameters.Contains(p)))
            {
                return 0;
            }

            if (!isAffordable)
            {
                return new NoAnswer("The model is too large to find the periodic index of every parameter.");
            }

            Count++;
            return Quotient(Change(parameters, Step), Change(parameters, -Step));
        }

        private double Change(int[] parameters, double step)
        {
            var moved = model.Parameters.ToBuilder();
            foreach (int p in parameters)
            {
                moved[p] = moved[p] with { Definition = moved[p].Definition * PortableMath.Exp(step) };
            }

            PeriodicRegime? near = solver.Regime(model with { Parameters = moved.ToImmutable() }, cancellation).Value;
            near?.StartFromInfectionOf(regime);
            double change = near?.LogMultiplier(scale) - middle ?? double.NaN;
            Work += near?.Work ?? regime.Work;
            return change;
        }

        private Answer<double> Quotient(double rise, double fall)
        {
            const double Kink = 0.1;
            double index = (rise - fall) / byScale;
            if (!double.IsFinite(index))
            {
                return new NoAnswer("Changing it alone leaves no period, or no periodic disease-free state.");
            }

            // A smooth function curves by about the step squared.
            double curvature = Math.Abs(rise + fall);
            if (curvature > Kink * (Math.Abs(rise - fall) + Kink * byScale) + Noise)
            {
                return new NoAnswer("A rise and a fall in it have different effects, as when two events swap order.");
            }

            return Math.Abs(index) < Negligible ? 0 : index;
        }
    }
}
