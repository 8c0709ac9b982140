using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Analysis.Thresholds.Periodic;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// The sensitivity indices of the periodic R0, to about five decimals. With new infections divided by R0 the Floquet
/// multiplier is 1, so an index is the multiplier's change with the parameter over its change with that divisor. Both
/// are central differences, which also follow a parameter that moves an event, a season or the period. Each costs two
/// disease-free cycles, so a very large model gets them for its first parameters only.
/// </summary>
internal static class PeriodicIndices
{
    // A relative step that balances the second-order truncation error against the error of integration.
    private const double Step = 3e-4;

    // The error in the logarithm of a multiplier.
    private const double Noise = 1e-8;

    private const double Negligible = 1e-6;

    // Operations in all, which is some seconds.
    private const long MaxWork = 6_000_000_000;

    public static Answer<ImmutableArray<Answer<double>>> Of(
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
            .Then<ImmutableArray<Answer<double>>>(regime => All(model, solver, regime, 1 / periodic.R0, cancellation));
    }

    private static ImmutableArray<Answer<double>> All(
        Model model,
        PeriodicSolver solver,
        PeriodicRegime regime,
        double scale,
        CancellationToken cancellation
    )
    {
        double middle = regime.LogMultiplier(scale);
        double byScale = regime.LogMultiplier(scale * Math.Exp(Step)) - regime.LogMultiplier(scale * Math.Exp(-Step));
        double[] values = model.ParameterValues();
        long work = 0;
        var indices = new Answer<double>[values.Length];

        // Single parameters come before the elements of arrays, in case the work runs out.
        foreach (int p in Enumerable.Range(0, values.Length).OrderBy(p => model.Parameters[p].Name.EndsWith(']')))
        {
            if (model.Structure.IsFixed(model.Parameters[p].Name))
            {
                indices[p] = new NoAnswer(ArrayIndices.SetsStructure);
            }
            else if (values[p] == 0 || !solver.Relevant.Parameters.Contains(p))
            {
                indices[p] = 0;
            }
            else if (work > MaxWork)
            {
                indices[p] = new NoAnswer("The model is too large to find the periodic index of every parameter.");
            }
            else
            {
                indices[p] = Index(Change(p, Step), Change(p, -Step), byScale);
            }
        }

        return [.. indices];

        double Change(int p, double step)
        {
            Parameter moved = model.Parameters[p] with { Definition = model.Parameters[p].Definition * Math.Exp(step) };
            Model variant = model with { Parameters = model.Parameters.SetItem(p, moved) };
            PeriodicRegime? near = solver.Regime(variant, cancellation).Value;
            double change = near?.LogMultiplier(scale) - middle ?? double.NaN;
            work += near?.Work ?? regime.Work;
            return change;
        }
    }

    private static Answer<double> Index(double rise, double fall, double byScale)
    {
        const double Kink = 0.1;
        double index = (rise - fall) / byScale;
        if (!double.IsFinite(index))
        {
            return new NoAnswer(
                "Changing it alone leaves the model without a period or a periodic disease-free state."
            );
        }

        // A smooth function curves by about the step squared.
        double curvature = Math.Abs(rise + fall);
        if (curvature > Kink * (Math.Abs(rise - fall) + Kink * byScale) + Noise)
        {
            return new NoAnswer("A rise and a fall in it have different effects, as when two events swap their order.");
        }

        return Math.Abs(index) < Negligible ? 0 : index;
    }
}
