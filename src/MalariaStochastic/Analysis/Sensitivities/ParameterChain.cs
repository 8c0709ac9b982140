using MalariaStochastic.Models;
using MalariaStochastic.Numerics;

namespace MalariaStochastic.Analysis.Sensitivities;

/// <summary>The chain rule through parameters that are defined from other parameters.</summary>
internal sealed class ParameterChain
{
    private readonly int stateSize;
    private readonly SparseMatrix definitions;
    private readonly int[] usersFirst;

    public ParameterChain(Model model)
    {
        stateSize = model.Compartments.Length;
        Values = model.ParameterValues();
        var jacobian = new SparseJacobian(model.Parameters.Select(p => p.Definition), 0, Values.Length);
        definitions = jacobian.At(0, [], Values);
        usersFirst = [.. StrongComponents.Of(definitions).SelectMany(component => component).Reverse()];
    }

    public double[] Values { get; }

    /// <summary>p times the derivative by each parameter p, when those defined from it move with it.</summary>
    /// <param name="gradient">
    /// The partial derivatives by each compartment, which are ignored, and each parameter.
    /// </param>
    public double[] PerRelativeChange(double[] gradient)
    {
        double[] total = gradient[stateSize..];
        foreach (int p in usersFirst.Where(p => total[p] != 0))
        {
            foreach (MatrixEntry entry in definitions.Row(p))
            {
                total[entry.Column] += total[p] * entry.Value;
            }
        }

        return [.. total.Zip(Values, (derivative, value) => value == 0 ? 0 : derivative * value)];
    }
}
