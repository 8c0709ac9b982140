using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Engines.Ode.Troughs;

/// <summary>A model's rates and slopes in <see cref="WideNumber"/>s. For one thread at a time.</summary>
internal sealed class WideRates(Dynamics dynamics, ExpressionTape tape)
{
    private readonly WideNumber[] values = new WideNumber[tape.Operations.Length];

    public WideNumber[] Slopes { get; } = new WideNumber[dynamics.CompartmentCount];

    public static WideNumber Evaluate(Expr expression, double time, WideNumber[] state)
    {
        var single = new ExpressionTape([expression]);
        var parts = new WideNumber[single.Operations.Length];
        Run(single, time, state, [], parts);
        return parts[single.Outputs[0]];
    }

    /// <summary>A transition's rate at the last <see cref="Compute"/>.</summary>
    public WideNumber Rate(int transition) => values[tape.Outputs[transition]];

    public void Compute(double time, WideNumber[] state, double[] inputs)
    {
        Run(tape, time, state, inputs, values);
        Array.Clear(Slopes);
        for (int j = 0; j < tape.Outputs.Length; j++)
        {
            if (Rate(j).IsNaN && LacksInput(j, state))
            {
                values[tape.Outputs[j]] = 0;
            }

            foreach (Term term in dynamics.Changes[j])
            {
                Slopes[term.Compartment] += term.Count * Rate(j);
            }
        }
    }

    /// <summary>For each compartment, whether a rate that changes it reads one of those marked.</summary>
    public bool[] ChangedBy(bool[] isMarked)
    {
        bool[] reads = new bool[tape.Operations.Length];
        foreach ((int k, ExpressionTape.Operation step) in tape.Operations.Index())
        {
            reads[k] = step.Op switch
            {
                Op.Number or Op.Time or Op.Parameter => false,
                Op.State => step.First < isMarked.Length && isMarked[step.First],
                _ => reads[step.First] || reads[step.Second] || reads[step.Third],
            };
        }

        bool[] isChanged = new bool[isMarked.Length];
        foreach (Term term in dynamics.Changes.Where((_, j) => reads[tape.Outputs[j]]).SelectMany(change => change))
        {
            isChanged[term.Compartment] = true;
        }

        return isChanged;
    }

    private static void Run(ExpressionTape tape, double time, WideNumber[] state, double[] inputs, WideNumber[] values)
    {
        for (int k = 0; k < values.Length; k++)
        {
            ref readonly ExpressionTape.Operation step = ref tape.Operations[k];
            values[k] = step.Op switch
            {
                Op.Number => step.Number,
                Op.Time => time,
                Op.State => state[step.First],
                Op.Parameter => inputs[step.First],
                Op.Add => values[step.First] + values[step.Second],
                Op.Multiply => values[step.First] * values[step.Second],
                Op.If => values[values[step.First].IsZero ? step.Third : step.Second],
                Op.Table => step.Table!.At(values[step.First].ToDouble()),
                _ => WideNumber.Apply(step.Op, values[step.First], values[step.Second]),
            };
        }
    }

    private bool LacksInput(int transition, WideNumber[] state) =>
        dynamics.Model.Transitions[transition].Inputs.Any(input => state[input.Compartment].ToNonzeroDouble() <= 0);
}
