using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Expressions;
using MalariaStochastic.Expressions.Algebra;
using MalariaStochastic.Models;

namespace MalariaStochastic.Analysis.Thresholds.Formulas;

/// <summary>F and V as formulas: the counterpart of <see cref="LinearFlows"/>, from the same flows.</summary>
internal sealed class SymbolicFlows(SymbolicMatrix infections, SymbolicMatrix transfers, Simplifier simplifier)
{
    public static SymbolicFlows Of(Model model, InfectionFlows flows, SymbolicRates rates, Factored[] diseaseFree)
    {
        Simplifier simplifier = rates.Simplifier;
        Func<Expr, Factored> valueOf = rates.At(diseaseFree);
        var order = new FirstOrder(model);
        Rewriter[] derivatives = [.. model.Infected.Select(i => Derivatives.With(Expr.State(i)))];
        int size = model.Infected.Length;
        var infections = new SymbolicMatrix(size, (_, _) => Factored.Zero);
        var transfers = new SymbolicMatrix(size, (_, _) => Factored.Zero);
        foreach (InfectionFlow flow in flows.All)
        {
            SymbolicMatrix matrix = flow.IsNew ? infections : transfers;
            Factored count = Factored.Of(flow.IsNew ? flow.Count : -flow.Count);
            foreach (int source in order.Drivers(flow.Rate))
            {
                Factored slope = valueOf(derivatives[source].Rewrite(flow.Rate));
                matrix[flow.Type, source] = simplifier.Sum(matrix[flow.Type, source], count * slope);
            }
        }

        NetOpposedFlows(infections, transfers, simplifier);
        return new(infections, transfers, simplifier);
    }

    /// <summary>The sets of types that all lead to each other.</summary>
    public List<int[]> Cycles() =>
        new SymbolicMatrix(infections.Size, (i, j) =>
            infections[i, j].IsZero ? transfers[i, j] : infections[i, j]
        ).IrreducibleBlocks();

    /// <inheritdoc cref="LinearFlows.CountingOnly"/>
    public SymbolicFlows CountingOnly(Func<int, bool> isCounted) =>
        new(
            new(infections.Size, (i, j) => isCounted(i) ? infections[i, j] : Factored.Zero),
            new(infections.Size, (i, j) =>
                isCounted(i) ? transfers[i, j] : simplifier.Sum(transfers[i, j], -infections[i, j])
            ),
            simplifier
        );

    /// <summary>F V⁻¹ among these types, for just those in which new infections start.</summary>
    public SymbolicMatrix NextGeneration(int[] types)
    {
        SymbolicMatrix born = infections.Block(types);
        int[] starts = [.. born.Indices.Where(i => born.Indices.Any(j => !born[i, j].IsZero))];
        Factored[][] timeSpent = starts.Length == 0 ? [] : transfers.Block(types).InverseColumns(starts, simplifier);
        return new(starts.Length, (i, j) =>
            simplifier.Sum(born.Indices.Select(k => born[starts[i], k] * timeSpent[j][k]))
        );
    }

    // As in Linearisation, only the net flow from one type to another need be positive.
    private static void NetOpposedFlows(SymbolicMatrix infections, SymbolicMatrix transfers, Simplifier simplifier)
    {
        foreach (int i in infections.Indices)
        {
            foreach (int j in infections.Indices.Where(j => j != i))
            {
                if (infections[i, j].Value < 0 || transfers[i, j].Value > 0)
                {
                    Factored net = simplifier.Sum(infections[i, j], -transfers[i, j]);
                    bool staysNew = infections[i, j].Value > 0;
                    infections[i, j] = staysNew ? net : Factored.Zero;
                    transfers[i, j] = staysNew ? Factored.Zero : -net;
                }
            }
        }
    }
}
