using System.Collections.Immutable;
using MalariaStochastic.Models;
using MalariaStochastic.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaStochastic.Analysis.Thresholds;

/// <summary>
/// Infected compartments that all lead to each other, with at least one new infection on the way round.
/// </summary>
/// <param name="Types">Their positions in <see cref="Model.Infected"/>, ascending.</param>
/// <param name="R0">The reproduction number of this cycle alone.</param>
internal sealed record TransmissionCycle(int[] Types, double R0);

/// <summary>
/// The next-generation matrix K = F V^-1 of van den Driessche and Watmough (2002), with rows and columns in the order
/// of <see cref="Model.Infected"/>, and the type reproduction number of Roberts and Heesterbeek (2003). There is none
/// where an infection never ends, or multiplies by transitions that do not count as new infections.
/// </summary>
internal sealed class NextGeneration
{
    // A pivot of V that has cancelled to this share of its diagonal entry is rounding noise.
    private const double Cancelled = 1e-13;

    private readonly int[] spreading;
    private readonly Lazy<Matrix<double>> matrix;

    private NextGeneration(LinearFlows flows, int[] spreading, ImmutableArray<TransmissionCycle> cycles)
    {
        Flows = flows;
        this.spreading = spreading;
        Cycles = cycles;
        matrix = new(DenseMatrix);
    }

    /// <summary>F and V.</summary>
    public LinearFlows Flows { get; }

    /// <summary>There is more than one where strains, diseases or places do not all infect each other.</summary>
    public ImmutableArray<TransmissionCycle> Cycles { get; }

    /// <summary>The spectral radius of K.</summary>
    public double R0 => Cycles.Select(cycle => cycle.R0).Append(0).Max();

    /// <summary>
    /// K: new infections of each type (row) over the whole life of one infection of each type (column). It is dense,
    /// and is formed only when asked for.
    /// </summary>
    public Matrix<double> Matrix => matrix.Value;

    public static Answer<NextGeneration> From(Model model, LinearFlows flows)
    {
        int[] spreading = Spreading(flows);
        if (!HasInverse(flows.Transfers, spreading))
        {
            string where = spreading
                .Where(type => flows.Transfers[type, type] <= 0)
                .Select(type => $" in '{model.InfectedName(type)}'")
                .FirstOrDefault("");
            return new NoAnswer(
                $"R0 is infinite: infection{where} never ends, "
                    + "or keeps itself going by transitions that do not count as new infections."
            );
        }

        return new NextGeneration(flows, spreading, CyclesOf(flows));
    }

    /// <summary>Hosts infected by one host, by any route that passes through no other host.</summary>
    public Answer<double> HostToHost(Model model) => HostToHost(model, model.Hosts());

    /// <inheritdoc cref="HostToHost(Model)"/>
    public Answer<double> HostToHost(Model model, Hosts hosts)
    {
        if (hosts.Populations.IsEmpty)
        {
            return new NoAnswer(
                "The scenario declares no [populations], so it does not say which compartments are the host."
            );
        }

        if (hosts.Infected.IsEmpty)
        {
            return new NoAnswer($"No infected compartment belongs to the hosts, {hosts.Names}.");
        }

        // Infections of others are steps on the way from host to host, so they count as transfers.
        LinearFlows betweenHosts = Flows.CountingOnly(type => hosts.Contains(model.Infected[type]));
        if (!HasInverse(betweenHosts.Transfers, spreading))
        {
            return new NoAnswer($"It is infinite: infection keeps itself going outside the hosts, {hosts.Names}.");
        }

        return CyclesOf(betweenHosts).Select(cycle => cycle.R0).Append(0).Max();
    }

    /// <summary>R0 with only these types, where an infection that passes to any other is lost.</summary>
    public double R0Within(int[] types) => CyclesOf(Flows.Block(types)).Select(cycle => cycle.R0).Append(0).Max();

    /// <summary>The host-to-host number with only these types, or null if there is none.</summary>
    public double? HostToHostWithin(int[] types, Model model, Hosts hosts)
    {
        Model part = model with { Infected = [.. types.Select(type => model.Infected[type])] };
        Answer<double> host = From(part, Flows.Block(types)).Then(generation => generation.HostToHost(part, hosts));
        return host.Exists && part.Infected.Any(hosts.Contains) ? host.Value : null;
    }

    private static bool HasInverse(SparseMatrix transfers, int[] types) =>
        types.Length == 0 || SparseLu.OfMMatrix(transfers.Block(types), Cancelled) is not null;

    private static ImmutableArray<TransmissionCycle> CyclesOf(LinearFlows flows)
    {
        List<TransmissionCycle> cycles = [];
        foreach (int[] types in StrongComponents.Of(flows.Links()))
        {
            double r0 = flows.Block(types).Pencil().Radius();
            if (r0 > 0)
            {
                cycles.Add(new(types, r0));
            }
        }

        return [.. cycles.OrderBy(cycle => cycle.Types[0])];
    }

    // A dead end, such as a chronic class that infects nobody, may last for ever without changing R0.
    private static int[] Spreading(LinearFlows flows)
    {
        SparseMatrix transfers = flows.Transfers;
        IEnumerable<int> infectious = flows.NewInfections.Entries().Select(entry => entry.Column);
        IEnumerable<int> multiplying = Enumerable.Range(0, transfers.RowCount).Where(type => transfers[type, type] < 0);
        return [.. LinearFlows.LeadingTo(transfers, infectious.Concat(multiplying)).Order()];
    }

    // Each row of K solves a system in the transpose of V.
    private Matrix<double> DenseMatrix()
    {
        int size = Flows.Transfers.RowCount;
        Matrix<double> dense = Matrix<double>.Build.Dense(size, size);
        if (spreading.Length == 0)
        {
            return dense;
        }

        SparseLu<double> factors = SparseLu.OfMMatrix(Flows.Transfers.Block(spreading).Transposed())!;
        foreach (int type in Enumerable.Range(0, size).Where(type => Flows.NewInfections.Row(type).Any()))
        {
            double[] row = Array.ConvertAll(spreading, source => Flows.NewInfections[type, source]);
            factors.Solve(row);
            foreach ((int k, int source) in spreading.Index())
            {
                dense[type, source] = row[k];
            }
        }

        return dense;
    }
}
