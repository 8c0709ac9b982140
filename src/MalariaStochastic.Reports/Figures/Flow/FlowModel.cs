using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures.Flow;

/// <summary>A compartment, or a whole array of them.</summary>
internal sealed record FlowBox(string Name, string Tooltip, bool IsInfected, bool IsArray);

/// <summary>
/// The transitions that take individuals between two boxes, by their rows in the table of transitions. A null end is
/// outside the model. The ends are the same for a move within an array, such as travel or ageing.
/// </summary>
internal sealed record Arrow(int? From, int? To, IReadOnlyList<int> Transitions);

/// <summary>A population, or an array of them, as the boxes that it holds.</summary>
internal sealed record FlowPopulation(string Title, int[] Boxes);

/// <summary>What a flow diagram shows of a model: each array once, and each indexed line of transitions once.</summary>
internal sealed class FlowModel
{
    private readonly Model model;
    private readonly int[] boxOfCompartment;
    private readonly ILookup<int, int> populationsOfCompartment;

    public FlowModel(Model model)
    {
        this.model = model;
        boxOfCompartment = new int[model.Compartments.Length];
        populationsOfCompartment = model
            .Populations.SelectMany((population, index) => population.Members.Select(member => (member, index)))
            .ToLookup(pair => pair.member, pair => pair.index);
        Boxes = MakeBoxes();
        Rows = [.. new ModelOutline(model).Transitions()];
        Arrows =
        [
            .. Rows.SelectMany((row, number) => row.Items.SelectMany(Ends).Distinct().Select(ends => (ends, number)))
                .GroupBy(move => move.ends, move => move.number)
                .Select(same => new Arrow(same.Key.From, same.Key.To, [.. same])),
        ];
        Populations =
        [
            .. model
                .Populations.GroupBy(population => GroupName(population.Name))
                .Select(same => new FlowPopulation(Title(same.Key), [.. same.SelectMany(BoxesOf).Distinct()])),
        ];
        HashSet<int> infections = [.. model.NewInfections()];
        InfectionRows = [.. Enumerable.Range(0, Rows.Length).Where(row => infections.Overlaps(Rows[row].Items))];
    }

    public FlowBox[] Boxes { get; }

    /// <summary>The rows of the table of transitions.</summary>
    public TransitionRow[] Rows { get; }

    public Arrow[] Arrows { get; }

    public FlowPopulation[] Populations { get; }

    public HashSet<int> InfectionRows { get; }

    public int BoxOf(int compartment) => boxOfCompartment[compartment];

    private IEnumerable<int> BoxesOf(Population population) => population.Members.Select(BoxOf);

    private string GroupName(string name) => model.Structure.ElementOf(name)?.Array.Name ?? name;

    private string Heading(string name) => model.Structure.FindArray(name)?.Heading ?? name;

    private string Title(string name) =>
        model.Meanings.GetValueOrDefault(name) is { Length: > 0 } meaning
            ? $"{Heading(name)}: {meaning}"
            : Heading(name);

    private FlowBox[] MakeBoxes()
    {
        HashSet<int> infected = [.. model.Infected];
        List<FlowBox> boxes = [];
        foreach (
            var same in Enumerable.Range(0, boxOfCompartment.Length).GroupBy(i => GroupName(model.Compartments[i].Name))
        )
        {
            foreach (int compartment in same)
            {
                boxOfCompartment[compartment] = boxes.Count;
            }

            bool isArray = model.Structure.FindArray(same.Key) is not null;
            string tooltip = isArray ? Title(same.Key) : model.Meanings.GetValueOrDefault(same.Key, same.Key);
            boxes.Add(new(same.Key, tooltip, infected.Overlaps(same), isArray));
        }

        return [.. boxes];
    }

    // Each compartment that loses is paired with one that gains, in its own population if there is one.
    private List<(int? From, int? To)> Ends(int transition)
    {
        var change = model.Transitions[transition].NetChange();
        List<int> gains = [.. change.Where(term => term.Count > 0).Select(term => term.Compartment)];
        int[] losses = [.. change.Where(term => term.Count < 0).Select(term => term.Compartment)];
        List<(int?, int?)> ends = [];
        foreach (int from in losses)
        {
            int partner = gains.FindIndex(to => SharePopulation(from, to));
            if (partner < 0 && gains.Count > 0 && (losses.Length == 1 || model.Populations.IsEmpty))
            {
                partner = 0;
            }

            if (partner < 0)
            {
                ends.Add((BoxOf(from), null));
            }
            else
            {
                ends.Add((BoxOf(from), BoxOf(gains[partner])));
                gains.RemoveAt(partner);
            }
        }

        ends.AddRange(gains.Select(to => ((int?)null, (int?)BoxOf(to))));
        return ends;
    }

    private bool SharePopulation(int first, int second) =>
        populationsOfCompartment[first].Intersect(populationsOfCompartment[second]).Any();
}
