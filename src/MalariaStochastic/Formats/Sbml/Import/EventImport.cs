using System.Collections.Immutable;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>Turns undelayed events into ours. A trigger on time alone becomes a timed event, which every analysis can use.</summary>
internal sealed class EventImport(Declarations declared, Symbols symbols, OwnAnnotation annotation, double[] parameters)
{
    // Stands for a repeating event's count of its own firings, which our model does not need.
    private static readonly Expr Counter = Expr.State(-1);

    public ImmutableArray<ModelEvent> Read(XElement model)
    {
        XElement[] events = [.. model.Items("listOfEvents")];
        Limits.Require(events.Length, Limits.Events, "events", model.Place());
        return EventOrder.Arrange(
            [.. events.Select((element, index) => ReadOne(element, index, events.Length))],
            parameters
        );
    }

    private ImportedEvent ReadOne(XElement element, int index, int count)
    {
        string name = element.Text("name") is { Length: > 0 } given
            ? given
            : element.Text("id") ?? Invariant($"event {index + 1}");
        if (element.Child("delay") is { } delay && !symbols.Read(delay).Is(0))
        {
            throw delay.Unsupported($"a delayed event ('{name}')");
        }

        // Our export uses priorities only to tell other programs the order of the file.
        if (
            element.Child("priority") is { } priority
            && !(annotation.IsPresent && symbols.Read(priority).Is(count - index))
        )
        {
            throw priority.Unsupported(
                $"an event priority (in '{name}')",
                " Without priorities, events that coincide fire in the order written."
            );
        }

        XElement trigger = element.Child("trigger")
            ?? throw element.Unsupported($"an event without a trigger ('{name}')");
        string? counter = annotation.CounterOf(element);
        Expr condition = symbols.Read(trigger, id => id == counter ? Counter : null);
        var read = new ModelEvent(name, element.Place())
        {
            When = condition,
            FiresAtStart = !trigger.Flag("initialValue", ifAbsent: true),
            Assignments = Assignments(
                [
                    .. element
                        .Items("listOfEventAssignments")
                        .Where(a => counter is null || a.Text("variable") != counter),
                ],
                name
            ),
        };
        read = counter is null ? Timed(read) : Repeating(read, element, counter);
        var imported = new ImportedEvent(
            read,
            condition,
            element.Flag("useValuesFromTriggerTime", ifAbsent: true),
            trigger.Flag("persistent", ifAbsent: true)
        );

        // What it needs and writes was taken from the assignments, and stays so.
        return annotation.MoveOf(element) is { } move ? imported with { Event = Moving(read, move) } : imported;
    }

    private ImmutableArray<Assignment> Assignments(XElement[] written, string name)
    {
        Quantity[] targets = [.. written.Select(assignment => declared.Target(assignment, "variable"))];
        HashSet<Expr> nodes = [];
        foreach ((XElement assignment, Quantity target) in written.Zip(targets))
        {
            if (!nodes.Add(symbols.NodeOf(target)))
            {
                throw assignment.Error($"the event '{name}' sets '{target.Name}' twice.");
            }
        }

        foreach ((XElement assignment, Quantity target) in written.Zip(targets))
        {
            if (target.IsConcentration && nodes.Overlaps(symbols.NodeOf(target.Container!).Parts()))
            {
                throw assignment.Unsupported(
                    $"an event that sets both a concentration ('{target.Name}') and its compartment's size"
                );
            }
        }

        return
        [
            .. written.Zip(targets, (assignment, target) =>
                new Assignment(symbols.NodeOf(target), symbols.ToAmount(target, symbols.Read(assignment)))
            ),
        ];
    }

    /// <summary>Turns a mean move back into a random one. Assignments that were edited out of that form stay as they are.</summary>
    private ModelEvent Moving(ModelEvent read, XElement move)
    {
        Expr from = symbols.NodeOf(declared.Target(move, "from", "species"));
        Expr? to = move.Text("to") is null ? null : symbols.NodeOf(declared.Target(move, "to", "species"));
        OrderedDictionary<Expr, Expr> values = new(
            read.Assignments.Select(assignment => KeyValuePair.Create(assignment.Target, assignment.Value))
        );
        if (
            values.GetValueOrDefault(from) is not { Args: [var source, { Args: [_, var fraction] }] } left
            || !left.Equals(Idioms.LeftAfterMove(source, fraction))
        )
        {
            return read;
        }

        if (
            !fraction.UsesState
            && !fraction.UsesTime
            && fraction.Evaluate(parameters: parameters) is not (>= 0 and <= 1)
        )
        {
            return read;
        }

        values[from] = source;
        if (to is not null)
        {
            if (
                to.Equals(from)
                || values.GetValueOrDefault(to) is not { Args: [var destination, _] } joined
                || !joined.Equals(Idioms.JoinedByMove(destination, source, fraction))
            )
            {
                return read;
            }

            values[to] = destination;
        }

        return read with
        {
            Assignments =
            [
                .. values
                    .Where(pair => !pair.Value.Equals(pair.Key))
                    .Select(pair => new Assignment(pair.Key, pair.Value)),
            ],
            Move = new(from.Index, to?.Index, fraction),
        };
    }

    private ModelEvent Timed(ModelEvent read)
    {
        Expr? at = read.When switch
        {
            { Op: Op.Greater or Op.GreaterOrEqual or Op.Equal, Args: [{ Op: Op.Time }, var time] } => time,
            { Op: Op.Less or Op.LessOrEqual or Op.Equal, Args: [var time, { Op: Op.Time }] } => time,
            _ => null,
        };
        double value = at is not null && symbols.IsFixed(at) ? at.Evaluate(parameters: parameters) : double.NaN;
        return value is > 0 and < double.PositiveInfinity || (value == 0 && read.FiresAtStart)
            ? read with
            {
                At = at,
                When = null,
                FiresAtStart = true,
            }
            : read;
    }

    private ModelEvent Repeating(ModelEvent read, XElement element, string counter)
    {
        XElement? step = element
            .Items("listOfEventAssignments")
            .FirstOrDefault(assignment => assignment.Text("variable") == counter);
        XElement? declaration = element
            .Parent!.Parent!.Items("listOfParameters")
            .FirstOrDefault(parameter => parameter.Id() == counter);
        bool counts =
            read.FiresAtStart
            && declaration?.Number("value") == 0
            && step is not null
            && symbols.Read(step, id => id == counter ? Counter : null).Equals(Counter + 1);
        return
            counts
            && read.When
                is {
                    Op: Op.GreaterOrEqual,
                    Args: [
                        { Op: Op.Time },
                        { Op: Op.Add, Args: [var at, { Op: Op.Multiply, Args: [var every, var firings] }] },
                    ]
                }
            && firings.Equals(Counter)
            && symbols.IsFixed(at)
            && symbols.IsFixed(every)
            ? read with
            {
                At = at,
                Every = every,
                When = null,
            }
            : throw element.Error(
                $"the event '{read.Name}' no longer has the form of a repeating event. Delete its <{ScenarioAnnotation.Repeat}> from the model's annotation to have it read as written."
            );
    }
}
