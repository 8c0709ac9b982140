using MalariaStochastic.Analysis.Bifurcations.TwoParameters;
using MalariaStochastic.Reports.Analyses;
using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports.TwoParameters;

/// <summary>The answer, data files and page of a bifurcation diagram in two parameters.</summary>
internal sealed class PlaneResults(TwoParameterDiagram diagram)
{
    public const string CurvesFile = "curves.csv";

    private readonly PlaneWords words = new(diagram);

    public string[] Names { get; } = [.. diagram.Axes.Select(axis => axis.Name)];

    public ResultBundle ToBundle() =>
        new(words.Answer(), Summary(), () =>
            AddDiagram(new("Bifurcation diagram in two parameters", words.Answer()) { Varied = Names })
        )
        {
            Tables = [Curves()],
        };

    public JsonFields Summary() =>
        new()
        {
            ["parameters"] = diagram.Axes.Select(axis => new JsonFields
            {
                ["name"] = axis.Name,
                ["from"] = axis.From,
                ["to"] = axis.To,
            }),
            ["frozen"] = diagram.IsFrozen,
            ["regions"] = diagram.Regions.Select(Describe),
            ["cusps"] = diagram
                .SpecialPoints.Where(point => point.Kind != SpecialKind.BogdanovTakens)
                .Select(point => Describe(point).With(new JsonFields { ["kind"] = KeyOfCusp(point.Kind) })),
            ["bogdanov_takens"] = diagram
                .SpecialPoints.Where(point => point.Kind == SpecialKind.BogdanovTakens)
                .Select(Describe),
            ["threshold_curve"] = Describe(CurveKind.Threshold),
            ["fold_curve"] = Describe(CurveKind.Fold),
            ["hopf_curve"] = Describe(CurveKind.Hopf),
            ["exchange_curve"] = Describe(CurveKind.Exchange),
            ["notes"] = diagram.Notes,
        };

    public CsvTable Curves()
    {
        object?[] Row(int index, BifurcationCurve curve, CurveVertex vertex) =>
            [
                index + 1,
                curve.Kind.ToString().ToLowerInvariant(),
                .. diagram.ValuesAt(vertex.Position).Cast<object>(),
                DirectionAt(vertex),
                vertex.Period,
                .. vertex.State.Cast<object>(),
            ];
        return new(
            CurvesFile,
            ["curve", "kind", "x", "y", "direction", "period", .. diagram.Model.CompartmentNames()],
            diagram.Curves.SelectMany((curve, k) => curve.Vertices.Select(vertex => Row(k, curve, vertex)))
        );
    }

    /// <summary>Adds the figure and tables of the deterministic analysis.</summary>
    public Page AddDiagram(Page page)
    {
        string frozen = diagram.IsFrozen ? ", with conditions held as at t = 0" : "";
        page.Figure(
            "regions",
            new PlaneChart(diagram).Draw(),
            $"The ODE's stable equilibria against {Names[0]} and {Names[1]}{frozen}. "
                + "In a bistable region the outcome depends on the start."
        );
        page.Section("Regions")
            .Table(
                null,
                ["Stable equilibria", "Share of the figure", $"{Names[0]} at a point inside", $"{Names[1]} there"],
                diagram.Regions.Select(Row)
            );
        if (!diagram.SpecialPoints.IsEmpty)
        {
            page.Section("Where curves meet").Table(null, ["Point", .. Names], diagram.SpecialPoints.Select(Row));
        }

        return page.Section("What could be missing")
            .Paragraph(
                $"The curves were followed from the bifurcations on {Phrases.Count(diagram.Slices.Length)} straight "
                    + "slices, in both directions and along the frame, and the regions are named from the equilibria "
                    + "on those slices. A closed curve that lies between the slices and meets no other would be "
                    + "missed; narrower ranges put the slices closer together. Cycles are not followed, so the ODE "
                    + $"may also have a stable cycle in any region. {CurvesFile} has every point of the curves."
            );
    }

    public JsonFields At(double[] values) => new() { ["values"] = JsonFields.Of(Names, values) };

    private static string KeyOfCusp(SpecialKind kind) =>
        kind switch
        {
            SpecialKind.ThresholdCusp => "threshold",
            SpecialKind.ExchangeCusp => "exchange",
            _ => "fold",
        };

    private static string? DirectionAt(CurveVertex vertex) =>
        vertex.IsBackward switch
        {
            true => "backward",
            false => "forward",
            null => null,
        };

    private string[] Row(Region region) =>
        [words.NameOf(region.States), Phrases.Percent(region.Share), .. words.Values(region.Inside)];

    private string[] Row(SpecialPoint point) => [PlaneWords.NameOf(point.Kind), .. words.Values(point.Vertex.Position)];

    private JsonFields Describe(Region region)
    {
        var json = new JsonFields
        {
            ["name"] = words.NameOf(region.States),
            ["disease_free_stable"] = region.States?.DiseaseFree,
            ["stable_endemic_states"] = region.States?.Endemic,
            ["share"] = region.Share,
        };
        return json.With(At(diagram.ValuesAt(region.Inside)));
    }

    private JsonFields Describe(SpecialPoint point)
    {
        JsonFields json = At(diagram.ValuesAt(point.Vertex.Position));
        json["state"] = diagram.Model.State(point.Vertex.State);
        return json;
    }

    private IEnumerable<JsonFields> Describe(CurveKind kind) =>
        from numbered in diagram.Curves.Index()
        where numbered.Item.Kind == kind
        from vertex in numbered.Item.Vertices
        select Describe(numbered.Index, numbered.Item, vertex);

    private JsonFields Describe(int index, BifurcationCurve curve, CurveVertex vertex)
    {
        JsonFields json = At(diagram.ValuesAt(vertex.Position));
        json["curve"] = index + 1;
        if (curve.Kind == CurveKind.Hopf)
        {
            json["period"] = vertex.Period;
        }

        if (curve.Kind is CurveKind.Threshold or CurveKind.Exchange)
        {
            json["direction"] = DirectionAt(vertex);
        }

        if (curve.Kind == CurveKind.Exchange)
        {
            json["invaders"] = curve.Invaders.Select(i => diagram.Model.Compartments[i].Name);
        }

        return json;
    }
}
