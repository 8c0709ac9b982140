using MalariaStochastic.Models;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// The next-generation matrix K = F V^-1 of van den Driessche and Watmough (2002), with rows and columns in the order of
/// <see cref="Model.Infected"/>, and the type reproduction number of Roberts and Heesterbeek (2003). There is none where
/// an infection never ends, or multiplies by transitions that do not count as new infections.
/// </summary>
/// <param name="NewInfections">F: new infections of each type (row) per unit time, per infected of each type (column).</param>
/// <param name="Transfers">V: the rates of leaving each type, less those of passing to the others.</param>
/// <param name="Durations">V^-1: the time spent in each type. It is 0 for types that lead to no new infection.</param>
/// <param name="Matrix">K: new infections of each type over the whole life of one infection of each type.</param>
/// <param name="R0">The spectral radius of K.</param>
internal sealed record NextGeneration(
    Matrix<double> NewInfections,
    Matrix<double> Transfers,
    Matrix<double> Durations,
    Matrix<double> Matrix,
    double R0
)
{
    // Entries of the wrong sign below this share of their column's largest are rounding noise.
    private const double Noise = 1e-13;

    public static Answer<NextGeneration> From(Model model, double[,] perCapita)
    {
        if (
            model.Transitions.FirstOrDefault(t => t.IsRateRule && model.Infected.Contains(t.Outputs[0].Compartment)) is
            { } rule
        )
        {
            return new NoAnswer(
                $"R0 is not defined: '{model.Compartments[rule.Outputs[0].Compartment].Name}' follows a rate rule, which does not tell new infections from other changes. Rewrite it as transitions."
            );
        }

        (Matrix<double> f, Matrix<double> v) = Split(model, perCapita);
        int size = f.RowCount;
        for (int j = 0; j < size; j++)
        {
            double noise = Noise * Math.Max(f.Column(j).AbsoluteMaximum(), v.Column(j).AbsoluteMaximum());
            for (int i = 0; i < size; i++)
            {
                if (f[i, j] < -noise || (i != j && v[i, j] > noise))
                {
                    return new NoAnswer(
                        $"R0 is not defined: '{Name(j)}' gives a negative flow into '{Name(i)}' at the disease-free state. Check the signs of the rates."
                    );
                }

                (f[i, j], v[i, j]) = (Math.Max(0, f[i, j]), i == j ? v[i, j] : Math.Min(0, v[i, j]));
            }
        }

        // A dead end, such as a chronic class that infects nobody, may last for ever without changing R0.
        List<int> spreading = [.. Enumerable.Range(0, size).Where(j => f.Column(j).Exists(entry => entry > 0))];
        for (int k = 0; k < spreading.Count; k++)
        {
            spreading.AddRange([
                .. Enumerable
                    .Range(0, size)
                    .Where(j => (v[spreading[k], j] < 0 || v[j, j] < 0) && !spreading.Contains(j)),
            ]);
        }

        bool[] spreads = [.. Enumerable.Range(0, size).Select(spreading.Contains)];
        if (
            MMatrix.Inverse(
                v.MapIndexed(
                    (i, j, entry) =>
                        spreads[i] && spreads[j] ? entry
                        : i == j ? 1
                        : 0,
                    Zeros.Include
                )
            )
            is not { } inverse
        )
        {
            string where = spreading.Where(j => v[j, j] <= 0).Select(j => $" in '{Name(j)}'").FirstOrDefault("");
            return new NoAnswer(
                $"R0 is infinite: infection{where} never ends, or keeps itself going by transitions that do not count as new infections."
            );
        }

        inverse.MapIndexedInplace((i, _, entry) => spreads[i] ? entry : 0);
        Matrix<double> generation = f * inverse;
        return new NextGeneration(f, v, inverse, generation, MMatrix.SpectralRadius(generation));

        string Name(int type) => model.Compartments[model.Infected[type]].Name;
    }

    /// <summary>F and V from rates per head. It is linear, so it gives their derivatives too.</summary>
    public static (Matrix<double> F, Matrix<double> V) Split(Model model, double[,] perCapita)
    {
        int size = model.Infected.Length;
        (Matrix<double> f, Matrix<double> v) = (
            Matrix<double>.Build.Dense(size, size),
            Matrix<double>.Build.Dense(size, size)
        );
        HashSet<int> isNew = [.. model.NewInfections()];
        for (int j = 0; j < model.Transitions.Length; j++)
        {
            foreach (Term term in model.Transitions[j].NetChange())
            {
                for (int row = model.Infected.IndexOf(term.Compartment), type = 0; row >= 0 && type < size; type++)
                {
                    if (isNew.Contains(j) && term.Count > 0)
                    {
                        f[row, type] += term.Count * perCapita[j, type];
                    }
                    else
                    {
                        v[row, type] -= term.Count * perCapita[j, type];
                    }
                }
            }
        }

        return (f, v);
    }

    /// <summary>Hosts infected by one host, by any route that passes through no other host.</summary>
    public Answer<double> HostToHost(Model model)
    {
        if (model.Populations.FirstOrDefault() is not { } host)
        {
            return new NoAnswer(
                "The scenario declares no [populations], so it does not say which compartments are the host."
            );
        }

        bool[] isHost = [.. model.Infected.Select(host.Members.Contains)];
        if (!isHost.Contains(true))
        {
            return new NoAnswer($"No infected compartment belongs to the host population '{host.Name}'.");
        }

        Matrix<double>? throughOthers = MMatrix.Inverse(
            Matrix.MapIndexed((i, j, entry) => (i == j ? 1 : 0) - (isHost[i] ? 0 : entry), Zeros.Include)
        );
        return throughOthers is null
            ? new NoAnswer($"It is infinite: infection keeps itself going outside the host population '{host.Name}'.")
            : MMatrix.SpectralRadius(Matrix.MapIndexed((i, _, entry) => isHost[i] ? entry : 0) * throughOthers);
    }
}
