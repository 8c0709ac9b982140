using System.Collections.Immutable;
using MalariaStochastic.Analysis.Thresholds.Flows;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// F and V at any state without infection, from the exact derivatives of the infection's flows. They are read at a
/// trace of infection and again at a far smaller one. It fails where those differ, as for sqrt(I), and where a net flow
/// between infected compartments is negative. Any number of threads may use one.
/// </summary>
internal sealed class Linearisation
{
    // Slopes at the two traces that agree to this share are one slope.
    private const double Agreement = 1e-9;

    // A value below this share of the largest beside it is rounding noise.
    private const double Noise = 1e-13;

    private readonly Model model;
    private readonly ImmutableArray<InfectionFlow> flows;
    private readonly SparseJacobian jacobian;
    private readonly int[] typeOf;

    /// <param name="model">The model.</param>
    /// <param name="flows">Its flows.</param>
    /// <param name="fold">Leaves in a rate only the parameters whose values are given later.</param>
    public Linearisation(Model model, ImmutableArray<InfectionFlow> flows, Rewriter fold)
    {
        this.model = model;
        this.flows = flows;
        jacobian = new(flows.Select(flow => fold.Rewrite(flow.Rate)), model.Compartments.Length);
        Dictionary<int, int> types = model.InfectedTypes();
        typeOf = [.. model.Compartments.Select((_, i) => types.GetValueOrDefault(i, -1))];
    }

    public Answer<LinearFlows> At(double[] diseaseFree, double[] values, double time = 0)
    {
        int[] all = [.. Enumerable.Range(0, model.Infected.Length)];
        List<MatrixEntry> rates = [];
        if (TryAddRates(all, diseaseFree, values, time, rates) is null)
        {
            return Assemble(rates, isRegular: true);
        }

        // A rate such as I * I / (I + J) has a slope for each type only while the others are absent.
        rates.Clear();
        foreach (int type in all)
        {
            if (TryAddRates([type], diseaseFree, values, time, rates) is { } steep)
            {
                return new NoAnswer(
                    $"R0 is not defined: the rate of '{model.Transitions[flows[steep].Transition].Name}' "
                        + $"is not proportional to '{model.InfectedName(type)}' when that is small."
                );
            }
        }

        return Assemble(rates, isRegular: false);
    }

    // Adds each flow's (row) rate per individual of each type (column). Gives a flow that has none, or else null.
    private int? TryAddRates(int[] types, double[] diseaseFree, double[] values, double time, List<MatrixEntry> rates)
    {
        double[] near = [.. diseaseFree];
        double[] nearer = [.. diseaseFree];
        double[] ratios = Vectors.Irregular(types.Length);
        foreach ((int k, int type) in types.Index())
        {
            near[model.Infected[type]] = DiseaseFreeState.Trace;
            nearer[model.Infected[type]] = DiseaseFreeState.Trace * DiseaseFreeState.Trace * ratios[k];
        }

        double[] sizes = new double[flows.Length];
        double[] slopes = jacobian.At(time, near, values, sizes).Values;
        double[] nearerSlopes = jacobian.At(time, nearer, values).Values;
        SparsePattern pattern = jacobian.Pattern;
        for (int flow = 0; flow < flows.Length; flow++)
        {
            if (!(Math.Abs(sizes[flow]) < Math.Sqrt(DiseaseFreeState.Trace)))
            {
                return flow;
            }

            int first = pattern.RowStarts[flow];
            int count = pattern.RowStarts[flow + 1] - first;
            double noise = Noise * Vectors.MaxMagnitude(slopes.AsSpan(first, count));
            for (int slot = first; slot < first + count; slot++)
            {
                int compartment = pattern.Columns[slot];
                if (typeOf[compartment] < 0 || near[compartment] == 0)
                {
                    continue;
                }

                // A rate like I^p has no slope at 0 if p < 1, and slope 0 if p > 1.
                double slope = Math.Abs(slopes[slot]);
                double change = Math.Abs(nearerSlopes[slot] - slopes[slot]);
                bool fades = Math.Abs(nearerSlopes[slot]) < (types.Length == 1 ? 1 : Agreement) * slope;
                if (change <= Agreement * slope)
                {
                    rates.Add(new(flow, typeOf[compartment], slopes[slot]));
                }
                else if (!fades && !(change <= noise))
                {
                    return flow;
                }
            }
        }

        return null;
    }

    private Answer<LinearFlows> Assemble(List<MatrixEntry> rates, bool isRegular)
    {
        int size = model.Infected.Length;
        var pattern = SparsePattern.Of(size, size, rates.Select(rate => (flows[rate.Row].Type, rate.Column)));
        double[] infections = new double[pattern.Columns.Length];
        double[] transfers = new double[infections.Length];
        double[] gross = new double[infections.Length];
        foreach (MatrixEntry rate in rates)
        {
            InfectionFlow flow = flows[rate.Row];
            int slot = pattern.SlotOf(flow.Type, rate.Column);
            double change = flow.Count * rate.Value;
            infections[slot] += flow.IsNew ? change : 0;
            transfers[slot] -= flow.IsNew ? 0 : change;
            gross[slot] += Math.Abs(change);
        }

        for (int type = 0; type < size; type++)
        {
            for (int slot = pattern.RowStarts[type]; slot < pattern.RowStarts[type + 1]; slot++)
            {
                int source = pattern.Columns[slot];
                double wrongSign = Math.Max(-infections[slot], source == type ? 0 : transfers[slot]);
                if (wrongSign <= 0)
                {
                    continue;
                }

                // Only the net flow from one type to another need be positive.
                double net = infections[slot] - transfers[slot];
                double noise = Noise * gross[slot];
                if ((source == type ? infections[slot] : net) < -noise)
                {
                    return NegativeFlow(source, type);
                }

                isRegular &= wrongSign <= noise;
                bool staysNew = infections[slot] > 0;
                infections[slot] = staysNew ? Math.Max(0, net) : 0;
                if (source != type)
                {
                    transfers[slot] = staysNew ? 0 : -Math.Max(0, net);
                }
            }
        }

        return new LinearFlows(new(pattern, infections), new(pattern, transfers)) { IsRegular = isRegular };
    }

    private NoAnswer NegativeFlow(int source, int type) =>
        new(
            $"R0 is not defined: '{model.InfectedName(source)}' gives a net negative flow into "
                + $"'{model.InfectedName(type)}' at the disease-free state. Check the signs of the rates."
        );
}
