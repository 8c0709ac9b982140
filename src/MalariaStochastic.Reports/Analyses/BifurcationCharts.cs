using System.Collections.Immutable;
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

    /// <summary>
    /// The compartments whose total is the diagram's height: the infected hosts, or failing that all the infected.
    /// </summary>
    public int[] Shown { get; } = bifurcation.Model.InfectedHosts();

    public string ShownTitle
    {
        get
        {
            const int MaxNamed = 3;
            if (Shown.Length <= MaxNamed)
            {
                return string.Join(" + ", Shown.Select(i => model.Compartments[i].Name));
            }

            return Shown.Length < model.Infected.Length ? "Infected hosts" : "Infected";
        }
    }

    public string R0Title => bifurcation.IsFrozen ? "Frozen R0" : "R0";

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
    public Chart AgainstParameter(Chart axes)
    {
        Chart chart = Diagram(axes, value => value, point => Height(point.State));
        return bifurcation.PeriodicThreshold?.Value is { IsInRange: true } periodic
            ? chart.Vertical("Periodic R0 = 1", periodic.Values, Colour.Series(4), Stroke.Dashed)
            : chart;
    }

    /// <summary>Null where R0 is missing, or is flat over a stretch of the parameter.</summary>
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

    /// <summary>Null where no infected hosts are declared.</summary>
    public Chart? Prevalence()
    {
        Hosts hosts = model.Hosts();
        if (hosts.Infected.IsEmpty)
        {
            return null;
        }

        ImmutableArray<string> names = model.Structure.Abbreviate(hosts.Populations.Select(p => p.Name));
        return Diagram(
            new(ParameterScale, new($"Infected share of {Phrases.List(names, 3)}")),
            value => value,
            point => Height(point.State) / hosts.Compartments.Sum(i => point.State[i])
        );
    }

    public Chart Total(string title, int[] compartments) =>
        Diagram(
            new(ParameterScale, new("At equilibrium")) { Title = title },
            value => value,
            point => compartments.Sum(i => point.State[i])
        );

    /// <summary>Null where R0 is missing throughout.</summary>
    public Chart? Reproduction()
    {
        double[] values = DiseaseFreeValues();
        double[] r0 = [.. values.Select(R0)];
        double[] host = [.. values.Select(value => bifurcation.R0HostAt(value) ?? double.NaN)];
        if (!r0.Any(double.IsFinite))
        {
            return null;
        }

        double least = Math.Max(1, r0.Where(double.IsFinite).Min());
        bool isWide = r0.Concat(host).Max() > WideRange * least || ParameterScale.IsLog;
        string title = bifurcation.IsFrozen ? "Frozen reproduction number" : "Reproduction number";
        Chart chart = new Chart(ParameterScale, isWide && r0.Max() > 0 ? Scale.Log(title) : Scale.FromZero(title))
            .Horizontal(bifurcation.IsFrozen ? null : "Threshold", 1, Colour.Neutral)
            .Line($"{R0Title} (r0)", values, r0, Colour.Ode);
        return host.Any(double.IsFinite)
            ? chart.Line("Host to host (r0_host)", values, host, Colour.Series(4), Stroke.Dashed)
            : chart;
    }

    private static Symbol SymbolOf(CrossingKind kind) =>
        kind switch
        {
            CrossingKind.Fold => Symbol.Disc,
            CrossingKind.Hopf => Symbol.Diamond,
            _ => Symbol.Square,
        };

    private Scale? R0Scale()
    {
        double[] known = [.. DiseaseFreeValues().Select(R0).Where(double.IsFinite).Order()];
        if (known is not [var least, .., var most] || most <= (1 + 1e-6) * least || HasFlatR0())
        {
            return null;
        }

        return new(R0Title)
        {
            IsLog = least > 0 && most > WideRange * least,
            Min = least,
            Max = most,
        };
    }

    // Where R0 does not move, as when another strain sets it, a whole stretch of a branch would fall on one line.
    private bool HasFlatR0()
    {
        const double MaxFlatShare = 0.05;
        double[] values = [.. DiseaseFreeValues().Order()];
        double[] r0 = Array.ConvertAll(values, R0);
        double flatLength = Enumerable
            .Range(1, values.Length - 1)
            .Where(k => Math.Abs(r0[k] - r0[k - 1]) < 1e-9 * r0[k])
            .Sum(k => values[k] - values[k - 1]);
        return flatLength > MaxFlatShare * (values[^1] - values[0]);
    }

    private double R0(double value) => bifurcation.R0At(value) ?? double.NaN;

    private double[] DiseaseFreeValues() =>
        [
            .. bifurcation
                .Pieces.Where(piece => !piece.IsEndemic)
                .SelectMany(piece => piece.Points)
                .Select(point => point.Value)
                .Distinct(),
        ];

    private Chart Diagram(Chart chart, Func<double, double> across, Func<BranchPoint, double> up)
    {
        AddGuides(chart, across);
        foreach (BranchPiece piece in bifurcation.Pieces.OrderBy(piece => piece.IsStable != true))
        {
            (string label, Stroke stroke) = piece.IsStable switch
            {
                true => ("Stable", Stroke.Solid),
                false => ("Unstable", Stroke.Dashed),
                null => ("Neutral", Stroke.Dotted),
            };
            chart.Line(label, piece.Points.Select(p => across(p.Value)), piece.Points.Select(up), Colour.Ode, stroke);
        }

        BranchPoint[] thresholds =
        [
            .. bifurcation
                .Thresholds.Where(threshold => threshold.IsInRange)
                .Select(threshold => bifurcation.DiseaseFreeAt(threshold.Value))
                .OfType<BranchPoint>(),
        ];
        bool hasR0 = thresholds.All(point => bifurcation.R0At(point.Value) is not null);
        Mark(hasR0 ? $"{R0Title} = 1" : "Invasion begins", Symbol.Ring, thresholds);
        foreach (var kind in bifurcation.Crossings.GroupBy(crossing => crossing.Kind, crossing => crossing.Point))
        {
            Mark(BifurcationAnswer.NameOf(kind.Key), SymbolOf(kind.Key), [.. kind]);
        }

        return chart;

        void Mark(string label, Symbol symbol, BranchPoint[] points)
        {
            if (points.Length > 0)
            {
                chart.Points(label, points.Select(point => across(point.Value)), points.Select(up), Colour.Ode, symbol);
            }
        }
    }

    private void AddGuides(Chart chart, Func<double, double> across)
    {
        foreach ((double from, double to) in bifurcation.BistableRanges)
        {
            Shade("Bistable", across(from), across(to), Colour.Neutral);
        }

        foreach (UnstableRange range in bifurcation.RangesWithoutStableState)
        {
            Shade("No stable equilibrium", across(range.From), across(range.To), Colour.Ode);
        }

        double own = bifurcation.OwnValue;
        if (bifurcation.From < own && own < bifurcation.To && double.IsFinite(across(own)))
        {
            chart.Vertical("This scenario", [across(own)], Colour.Neutral);
        }

        void Shade(string label, double first, double second, Colour colour)
        {
            if (double.IsFinite(first + second))
            {
                chart.Shade(label, Math.Min(first, second), Math.Max(first, second), colour);
            }
        }
    }
}
