using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>
/// The normalised sensitivity index, or elasticity, (p / R0) dR0/dp of Chitnis, Hyman and Cushing (2008) for every
/// parameter at once, from exact derivatives and the perturbation of an eigenvalue. The disease-free state, and
/// parameters defined from p, move with p. There is no index where p splits a tie for R0, or where any change in p
/// destroys the disease-free state.
/// </summary>
internal sealed class SensitivityIndices
{
    // Indices are near 1 and the eigenvectors are good to about this, so a smaller one is a cancellation.
    private const double Negligible = 1e-11;

    // The indices of tied cycles that differ by less are the same.
    private const double Agreement = 1e-7;

    // Differences cost four disease-free states each. This limits their number times the number of compartments.
    private const int MaxDifferenceWork = 20_000;

    private readonly Model model;
    private readonly double[] diseaseFree;
    private readonly ILookup<int, InfectionFlow> flowsInto;
    private readonly ParameterChain chain;
    private readonly DiseaseFreeShift shift;

    private SensitivityIndices(Model model, double[] diseaseFree, InfectionFlows flows)
    {
        this.model = model;
        this.diseaseFree = diseaseFree;
        flowsInto = flows.All.ToLookup(flow => flow.Type);
        chain = new(model);
        shift = new(model, chain, diseaseFree);
    }

    /// <summary>The index of R0 for each parameter, in the model's order.</summary>
    public static Answer<ImmutableArray<Answer<double>>> Of(
        Model written,
        Reproduction reproduction,
        CancellationToken cancellation = default
    ) =>
        reproduction.Generation.Then<ImmutableArray<Answer<double>>>(generation =>
        {
            Answer<List<DominantCycle>> dominant = DominantCycle.AllOf(generation);
            if (!dominant.Exists)
            {
                return ImmutableArray.CreateRange(written.Parameters, _ => new Answer<double>(0, dominant.Reason));
            }

            // Rounding that is taken out of the rates must be taken out of their terms too.
            Model model = written.Unrounded();
            bool hasSameRates = model.Transitions.Zip(written.Transitions).All(pair => pair.First == pair.Second);
            InfectionFlows flows = hasSameRates ? reproduction.Flows! : InfectionFlows.Of(model);
            var indices = new SensitivityIndices(model, reproduction.DiseaseFree.Value!, flows);
            return indices.All(generation, dominant.Value, cancellation);
        });

    private ImmutableArray<Answer<double>> All(
        NextGeneration generation,
        List<DominantCycle> dominant,
        CancellationToken cancellation
    )
    {
        double[] lowest = [.. chain.Values.Select(_ => double.PositiveInfinity)];
        double[] highest = [.. chain.Values.Select(_ => double.NegativeInfinity)];
        foreach (DominantCycle cycle in dominant)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach ((int p, double index) in OfCycle(cycle).Index())
            {
                lowest[p] = Math.Min(lowest[p], index);
                highest[p] = Math.Max(highest[p], index);
            }
        }

        var indices = ImmutableArray.CreateBuilder<Answer<double>>(lowest.Length);
        int differencesLeft = MaxDifferenceWork / model.Compartments.Length;
        for (int p = 0; p < lowest.Length; p++)
        {
            cancellation.ThrowIfCancellationRequested();
            bool isExact = generation.Flows.IsRegular && double.IsFinite(lowest[p] + highest[p]);
            if (model.Structure.IsFixed(model.Parameters[p].Name))
            {
                indices.Add(new NoAnswer(ArrayIndices.SetsStructure));
            }
            else if (chain.Values[p] == 0)
            {
                indices.Add(0);
            }
            else if (isExact)
            {
                indices.Add(Shared(lowest[p], highest[p]));
            }
            else if (differencesLeft > 0)
            {
                differencesLeft--;
                indices.Add(ByDifferences(p, generation.R0));
            }
            else
            {
                indices.Add(new NoAnswer("It has no exact derivative, and the model is too large for differences."));
            }
        }

        return indices.MoveToImmutable();
    }

    private static Answer<double> Shared(double lowest, double highest)
    {
        if (highest - lowest > Agreement * (1 + Math.Abs(highest)))
        {
            return new NoAnswer(
                "Separate parts of the model share the same R0 and it moves them apart, "
                    + "so a rise and a fall have different effects."
            );
        }

        return Math.Abs(highest) < Negligible ? 0 : highest;
    }

    // With F x = R0 V x and u'V x = 1, the relative change in R0 is u'(dF / R0 - dV) x. That is the change in one sum
    // of derivatives of rates, so one gradient gives it for every parameter.
    private double[] OfCycle(DominantCycle cycle)
    {
        Dictionary<int, double> direction = cycle
            .Types.Zip(cycle.Right)
            .ToDictionary(pair => model.Infected[pair.First], pair => pair.Second);
        Rewriter derivative = Derivatives.Along(entry => direction.GetValueOrDefault(entry.Index));
        Expr sum = Expr.Sum(
            cycle.Types.SelectMany(
                (type, k) =>
                    flowsInto[type]
                        .Select(flow =>
                            cycle.Left[k] * flow.Count / (flow.IsNew ? cycle.R0 : 1) * derivative.Rewrite(flow.Rate)
                        )
            )
        );

        double[] state = [.. diseaseFree];
        foreach (int i in model.Infected)
        {
            state[i] = DiseaseFreeState.Trace;
        }

        SparseMatrix row = new SparseJacobian([sum], state.Length, chain.Values.Length).At(0, state, chain.Values);
        double[] gradient = new double[row.ColumnCount];
        foreach (MatrixEntry entry in row.Entries())
        {
            gradient[entry.Column] = entry.Value;
        }

        foreach (int i in model.Infected)
        {
            gradient[i] = 0;
        }

        return Vectors.Along(chain.PerRelativeChange(gradient), 1, shift.Effects(gradient[..state.Length]));
    }

    private Answer<double> ByDifferences(int parameter, double r0)
    {
        // A relative step that balances the fourth-order truncation error against the error of a settled state.
        const double Step = 1e-2;
        const double Jump = 0.5;
        var solver = new ReproductionSolver(model, model.Parameters[parameter].Name);
        double?[] near = Array.ConvertAll<double, double?>([-2, -1, 1, 2], steps =>
            solver.FrozenAt([chain.Values[parameter] * (1 + steps * Step)]).R0 / r0
        );
        if (near is [{ } a, { } b, { } c, { } d] && Math.Abs(b + c - 2) <= Jump * Math.Abs(c - b) + Step * Step)
        {
            const double Noise = 1e-9;
            double index = (a - 8 * b + 8 * c - d) / (12 * Step);
            return Math.Abs(index) < Noise ? 0 : index;
        }

        return new NoAnswer(
            "Changing it alone upsets a balance, such as births against deaths, on which the disease-free state rests."
        );
    }
}
