using MalariaStochastic.Analysis;
using MalariaStochastic.Analysis.Bifurcations;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Reports.Analyses;

/// <summary>Bifurcation diagrams. More layers can be added to any of them.</summary>
internal sealed class BifurcationCharts(Bifurcation bifurcation)
{
    // A positive range that spans more than this factor gets a logarithmic axis.
    private const double WideRange = 100;

    private readonly Model model = bifurcation.Model;

    /// <summary>The compartments whose total is the diagram's height: the infected hosts, or failing that all the infected.</summary>
    public int[] Shown { get; } = bifurcation.Model.InfectedHosts();

    public string ShownTitle =>
        Shown.Length <= 3 ? string.Join(" + ", Shown.Select(i => model.Compartments[i].Name))
        : Shown.Length < model.Infected.Length ? "Infected hosts"
        : "Infected";

    public Scale ParameterScale =>
        new(bifurcation.Name + (model.Units.TryGetValue(bifurcation.Name, out string? unit) ? $" ({unit})" : ""))
        {
            IsLog = bifurcation.IsWide,
            Min = bifurcation.From,
            Max = bifurcation.To,
        };

    public double Height(double[] state) => Shown.Sum(i => state[i]);

    public Chart AgainstParameter() => AgainstParameter(new(ParameterScale, new($"{ShownTitle} at equilibrium")));

    /// <summary>The diagram on axes of the caller's choosing.</summary>
    public Chart AgainstParameter(Chart axes) => Diagram(axes, value => value, point => Height(point.State));

    /// <summary>Null where R0 is missing or the same throughout.</summary>
    public Chart? AgainstR0() =>
        R0Scale() is { } scale
            ? Diagram(new(scale, new($"{ShownTitle} at equilibrium")), R0, point => Height(point.State))
            : null;

    /// <summary>A derived quantity, such as a force of infection, against R0 or failing that the parameter.</summary>
    public Chart Derived(Expr named)
    {
        int free = model.ParameterIndex(bifurcation.Name);
        Expr value = model.Folding(p => p == free ? VectorField.Free : null).Rewrite(named);
        Scale? scale = R0Scale();
        return Diagram(
            new(scale ?? ParameterScale, new("At equilibrium")) { Title = named.Name },
            scale is null ? at => at : R0,
            point => value.Evaluate(0, point.State, [point.Value])
        );
    }

    /// <summary>Null where no host population is declared.</summary>
    public Chart? Prevalence() =>
        model.Populations.FirstOrDefault() is { } host && Shown.All(host.Members.Contains)
            ? Diagram(
                new(ParameterScale, new($"Infected share of {host.Name}")),
                value => value,
                point => Height(point.State) / host.Members.Sum(i => point.State[i])
            )
            : null;

    public Chart Compartment(int index) =>
        Diagram(
            new(ParameterScale, new("At equilibrium")) { Title = model.Compartments[index].Name },
            value => value,
            point => point.State[index]
        );

    /// <summary>Null where R0 is missing throughout.</summary>
    public Chart? Reproduction()
    {
        double[] values = Values();
        double[] r0 = [.. values.Select(R0)],
            host = [.. values.Select(bifurcation.R0HostAt).Select(number => number ?? double.NaN)];
        if (!r0.Any(double.IsFinite))
        {
            return null;
        }

        bool isWide =
            r0.Concat(host).Max() > WideRange * Math.Max(1, r0.Where(double.IsFinite).Min()) || ParameterScale.IsLog;
        Chart chart = new Chart(
            ParameterScale,
            isWide && r0.Max() > 0 ? Scale.Log("Reproduction number") : Scale.FromZero("Reproduction number")
        )
            .Horizontal("Threshold", 1, Colour.Neutral)
            .Line("R0 (r0)", values, r0, Colour.Ode);
        return host.Any(double.IsFinite)
            ? chart.Line("Host to host (r0_host)", values, host, Colour.Series(4), Stroke.Dashed)
            : chart;
    }

    private Scale? R0Scale() =>
        Values().Select(R0).Where(double.IsFinite).Order().ToArray() is [var least, .., var most]
        && most > (1 + 1e-6) * least
            ? new("R0")
            {
                IsLog = least > 0 && most > WideRange * least,
                Min = least,
                Max = most,
            }
            : null;

    private double R0(double value) => bifurcation.R0At(value) ?? double.NaN;

    private double[] Values() =>
        [
            .. bifurcation
                .Pieces.Where(piece => !piece.IsEndemic)
                .SelectMany(piece => piece.Points)
                .Select(point => point.Value)
                .Distinct(),
        ];

    private Chart Diagram(Chart chart, Func<double, double> across, Func<BranchPoint, double> up)
    {
        foreach (
            (double from, double to) in bifurcation
                .BistableRanges.Select(range => (across(range.From), across(range.To)))
                .Where(ends => double.IsFinite(ends.Item1 + ends.Item2))
        )
        {
            chart.Shade("Bistable", Math.Min(from, to), Math.Max(from, to), Colour.Neutral);
        }

        if (
            bifurcation.From < bifurcation.OwnValue
            && bifurcation.OwnValue < bifurcation.To
            && double.IsFinite(across(bifurcation.OwnValue))
        )
        {
            chart.Vertical("This scenario", [across(bifurcation.OwnValue)], Colour.Neutral);
        }

        foreach (BranchPiece piece in bifurcation.Pieces.OrderBy(piece => piece.IsStable != true))
        {
            (string label, Stroke stroke) = piece.IsStable switch
            {
                true => ("Stable", Stroke.Solid),
                false => ("Unstable", Stroke.Dashed),
                null => ("Neutral", Stroke.Dotted),
            };
            chart.Line(
                label,
                piece.Points.Select(point => across(point.Value)),
                piece.Points.Select(point => up(point)),
                Colour.Ode,
                stroke
            );
        }

        Mark(
            "R0 = 1",
            Symbol.Ring,
            [
                .. bifurcation
                    .Thresholds.Where(t => t.IsInRange)
                    .Select(t => bifurcation.DiseaseFreeAt(t.Value))
                    .OfType<BranchPoint>(),
            ]
        );
        foreach (var kind in bifurcation.Crossings.GroupBy(crossing => crossing.Kind, crossing => crossing.Point))
        {
            Mark(
                BifurcationResults.NameOf(kind.Key),
                kind.Key switch
                {
                    CrossingKind.Fold => Symbol.Disc,
                    CrossingKind.Hopf => Symbol.Diamond,
                    _ => Symbol.Square,
                },
                [.. kind]
            );
        }

        return chart;

        void Mark(string label, Symbol symbol, BranchPoint[] points)
        {
            if (points.Length > 0)
            {
                chart.Points(
                    label,
                    points.Select(point => across(point.Value)),
                    points.Select(point => up(point)),
                    Colour.Ode,
                    symbol
                );
            }
        }
    }
}
