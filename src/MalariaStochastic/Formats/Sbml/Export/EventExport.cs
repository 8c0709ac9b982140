using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static MalariaStochastic.Formats.Sbml.Export.SbmlElements;

namespace MalariaStochastic.Formats.Sbml.Export;

/// <summary>Writes events so that other programs fire them as we do: in turn, conditions before times, each in the order written.</summary>
internal sealed class EventExport(Dynamics dynamics, SbmlIds ids, MathMlWriter math)
{
    /// <summary>The ids of each repeating event written, and of the parameter that counts its firings.</summary>
    public List<(string Event, string Counter)> Repeats { get; } = [];

    /// <summary>The ids of each event written whose assignments stand for a move, and of the species that it joins.</summary>
    public List<(string Event, string From, string? To)> Moves { get; } = [];

    public XElement? Write() =>
        ListOf(
            "Events",
            dynamics
                .Model.Events.Zip(dynamics.Events)
                .OrderBy(pair => pair.First.When is null)
                .Select((pair, i) => Write(pair.First, pair.Second, dynamics.Events.Length - i))
        );

    private XElement Write(ModelEvent written, ModelEvent folded, int priority)
    {
        string id = ids.Fresh(written.Name);
        OrderedDictionary<string, Expr> values = MeanEffect(written, id);
        Expr? time = AtStart(written.At, folded.At);
        if (AtStart(written.Every, folded.Every) is { } every)
        {
            // A counter, because a trigger built on mod() is a short pulse that some solvers step over.
            Expr counter = Expr.Parameter(-1, ids.Fresh($"{id} count"));
            Repeats.Add((id, counter.Name));
            time = Expr.Node(Op.Add, time!, Expr.Node(Op.Multiply, every, counter));
            values[counter.Name] = counter + 1;
        }

        return Element(
            "event",
            Attribute("id", id),
            Attribute("name", written.Name),
            Attribute("useValuesFromTriggerTime", false),
            Element(
                "trigger",
                Attribute("initialValue", !written.FiresAtStart),
                Attribute("persistent", true),
                math.Condition(written.When ?? Expr.Node(Op.GreaterOrEqual, Expr.Time, time!))
            ),
            dynamics.Events.Length > 1 ? Element("priority", math.Value(priority)) : null,
            ListOf(
                "EventAssignments",
                values.Select(pair =>
                    Element("eventAssignment", Attribute("variable", ids[pair.Key]), math.Value(pair.Value))
                )
            )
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
        if (written.Move is { } move)
        {
            Expr source = Assigned(move.From);
            values[dynamics.Names[move.From]] = Idioms.LeftAfterMove(source, move.Fraction);
            if (move.To is { } to)
            {
                values[dynamics.Names[to]] = Idioms.JoinedByMove(Assigned(to), source, move.Fraction);
            }

            Moves.Add(
                (id, ids[dynamics.Names[move.From]], move.To is null ? null : ids[dynamics.Names[move.To.Value]])
            );
        }

        return values;

        Expr Assigned(int compartment) =>
            values.GetValueOrDefault(dynamics.Names[compartment])
            ?? Expr.State(compartment, dynamics.Names[compartment]);
    }
}
