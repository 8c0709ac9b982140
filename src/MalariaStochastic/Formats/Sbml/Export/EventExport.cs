using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Sbml.Export.SbmlElements;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>
/// Writes events so that other programs fire them as we do. A scenario's get priorities that put conditions before
/// times, each in the order written. Those that came from SBML keep their own rules.
/// </summary>
internal sealed class EventExport(Dynamics dynamics, SbmlIds ids, MathMlWriter math)
{
    /// <summary>The ids of each repeating event written, and of the parameter that counts its firings.</summary>
    public List<(string Event, string Counter)> Repeats { get; } = [];

    /// <summary>The ids of each event whose assignments stand for a move, and of the species that it joins.</summary>
    public List<(string Event, string From, string? To)> Moves { get; } = [];

    /// <summary>The ids of each event that draws and of what it sets, and the distribution with its MathML.</summary>
    public List<(string Event, string Variable, DistributionFamily Family, XElement[] Arguments)> Draws { get; } = [];

    public XElement? Write()
    {
        int count = dynamics.Events.Length;
        bool needsPriorities = count > 1 && dynamics.Events.All(e => e.Sbml is null);
        List<XElement> elements = [];
        foreach ((ModelEvent written, ModelEvent folded) in dynamics.Model.Events.Zip(dynamics.Events).OrderBy(IsTimed))
        {
            SbmlRules rules = written.Sbml ?? new() { Priority = needsPriorities ? count - elements.Count : null };
            elements.Add(Write(written, folded, rules));
        }

        return ListOf("Events", elements);
    }

    private static bool IsTimed((ModelEvent Written, ModelEvent Folded) pair) => pair.Written.When is null;

    private XElement Write(ModelEvent written, ModelEvent folded, SbmlRules rules)
    {
        string id = ids.Fresh(written.Name);
        OrderedDictionary<string, Expr> values = MeanEffect(written, id);
        foreach (Assignment assignment in written.Assignments)
        {
            if (assignment.Draw is { } draw)
            {
                Draws.Add((id, ids[assignment.Target.Name], draw.Family, [.. draw.Arguments.Select(math.Value)]));
            }
        }

        Expr? at = AtStart(written.At, folded.At);
        Expr condition = written.When ?? Expr.Node(rules.Trigger ?? Op.GreaterOrEqual, Expr.Time, at!);
        if (AtStart(written.Every, folded.Every) is { } every)
        {
            Expr counter = Expr.Parameter(-1, ids.Fresh($"{id} count"));
            Repeats.Add((id, counter.Name));
            condition = Idioms.RepeatTrigger(at!, every, counter);
            values[counter.Name] = counter + 1;
        }

        XElement trigger = Element(
            "trigger",
            Attribute("initialValue", !written.FiresAtStart),
            Attribute("persistent", rules.IsPersistent),
            math.Condition(condition)
        );
        var assignments = values.Select(pair =>
            Element("eventAssignment", Attribute("variable", ids[pair.Key]), math.Value(pair.Value))
        );
        return Element(
            "event",
            Attribute("id", id),
            Attribute("name", written.Name),
            Attribute("useValuesFromTriggerTime", rules.UsesTriggerTimeValues),
            trigger,
            rules.Priority is { } priority ? Element("priority", math.Value(priority)) : null,
            ListOf("EventAssignments", assignments)
        );
    }

    // An event's time is fixed at the start, but in SBML it would follow a parameter that events set.
    private Expr? AtStart(Expr? written, Expr? folded) =>
        written is not null && dynamics.Fold(written).UsesState ? folded : written;

    private OrderedDictionary<string, Expr> MeanEffect(ModelEvent written, string id)
    {
        OrderedDictionary<string, Expr> values = new(
            written.Assignments.Select(assignment => KeyValuePair.Create(assignment.Target.Name, assignment.Value))
        );
        if (written.Move is not { } move)
        {
            return values;
        }

        string from = dynamics.Names[move.From];
        Expr source = Assigned(move.From);
        values[from] = Idioms.LeftAfterMove(source, move.Fraction);
        if (move.To is { } to)
        {
            values[dynamics.Names[to]] = Idioms.JoinedByMove(Assigned(to), source, move.Fraction);
        }

        Moves.Add((id, ids[from], move.To is null ? null : ids[dynamics.Names[move.To.Value]]));
        return values;

        Expr Assigned(int compartment) =>
            values.GetValueOrDefault(dynamics.Names[compartment])
            ?? Expr.State(compartment, dynamics.Names[compartment]);
    }
}
