using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Expressions.Arrays;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>Heat maps of where the infection is, by place or age, as the parameter changes.</summary>
internal sealed class BifurcationMaps(Bifurcation bifurcation, Scale parameterScale)
{
    private const int Columns = 48;
    private const int MaxDimensions = 2;

    private readonly Model model = bifurcation.Model;
    private readonly int[] infected = bifurcation.Model.InfectedHosts();

    /// <summary>Those that index the infected hosts. None if there is no infection to map.</summary>
    public IEnumerable<Dimension> Dimensions =>
        bifurcation.Pieces.Any(piece => piece is { IsEndemic: true, IsStable: true })
            ? infected
                .SelectMany(i => ElementOf(i)?.Array.Dimensions ?? [])
                .Distinct()
                .Where(dimension => dimension.Count > 1)
                .Take(MaxDimensions)
            : [];

    public Chart By(Dimension dimension)
    {
        ILookup<string?, int> infectedIn = infected.ToLookup(i => ElementOf(i)?.LabelIn(dimension));
        ILookup<string?, int> hostsIn = model.Hosts().Compartments.ToLookup(i => ElementOf(i)?.LabelIn(dimension));

        // A share needs each row to have hosts of its own, and not only infected stages.
        bool isShare = !hostsIn.Contains(null) && dimension.Labels.All(hostsIn.Contains);
        double[] values = [.. Enumerable.Range(0, Columns).Select(k => ValueAt((k + 0.5) / Columns))];
        double[,] cells = new double[Columns, dimension.Count];
        foreach ((int column, double value) in values.Index())
        {
            double[]? state = HighestStableState(value);
            foreach ((int row, string label) in dimension.Labels.Index())
            {
                double Total(IEnumerable<int> members) => state is null ? double.NaN : members.Sum(i => state[i]);
                cells[column, row] = Total(infectedIn[label]) / (isShare ? Total(hostsIn[label]) : 1);
            }
        }

        Scale rows = dimension.IsNumbered ? new(dimension.Name) { IsWhole = true } : Scale.Named(dimension.Labels);
        IEnumerable<double> positions = Enumerable
            .Range(dimension.IsNumbered ? 1 : 0, dimension.Count)
            .Select(position => (double)position);
        Scale colours = Scale.FromZero(isShare ? "Infected share of hosts" : "Infected hosts");
        return new Chart(parameterScale, rows).HeatMap(values, positions, cells, colours);
    }

    private ArrayElement? ElementOf(int compartment) => model.Structure.ElementOf(model.Compartments[compartment].Name);

    private double ValueAt(double share) =>
        bifurcation.IsWide
            ? bifurcation.From * PortableMath.Pow(bifurcation.To / bifurcation.From, share)
            : double.Lerp(bifurcation.From, bifurcation.To, share);

    private double[]? HighestStableState(double value) =>
        bifurcation
            .Pieces.Where(piece => piece.IsStable == true && piece.Covers(value))
            .Select(piece => piece.Interpolated(value))
            .MaxBy(state => infected.Sum(i => state[i]));
}
