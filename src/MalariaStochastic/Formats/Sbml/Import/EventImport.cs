using System.Collections.Immutable;
using System.Xml.Linq;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>
/// Turns undelayed events into ours. A trigger on time alone becomes a timed event, which every analysis can use.
/// No timing depends on the values of parameters, so setting one later is the same as editing the file.
/// </summary>
internal sealed class EventImport(Declarations declared, Symbols symbols, OwnAnnotation annotation, double[] parameters)
{
    // Stands for a repeating event's count of its own firings, which our model does not need.
    private static readonly Expr Counter = Expr.State(-1);

    private readonly Dictionary<double, string> priorities = [];

    /// <param name="sbml">The model's element.</param>
    /// <param name="model">Our model so far, with its parameters.</param>
    public ImmutableArray<ModelEvent> Read(XElement sbml, Model model)
    {
        XElement[] elements = [.. sbml.Items("listOfEvents")];
        Limits.Require(elements.Length, Limits.Events, "events", sbml.Place());
        ImmutableArray<ModelEvent> events = [.. elements.Select(ReadOne)];
        ImmutableArray<ModelEvent> plain = [.. events.Select(WithoutRules)];
        bool isOwnExport = annotation.IsPresent && AreAsExported(events, plain);
        return isOwnExport && EventRounds.Sensitive(model with { Events = plain }).Length == 0 ? plain : events;
    }

    // Export lists conditions before times, with falling priorities.
    private static bool AreAsExported(ImmutableArray<ModelEvent> events, ImmutableArray<ModelEvent> plain) =>
        events.All(e => e.Sbml is { IsPersistent: true, UsesTriggerTimeValues: false })
        && events.Zip(events.Skip(1)).All(pair => pair.First.Sbml!.Priority > pair.Second.Sbml!.Priority)
        && plain.SkipWhile(e => e.At is null).All(e => e.At is not null);

    private static ModelEvent WithoutRules(ModelEvent read)
    {
        bool isCondition = read.Sbml!.Trigger is { } trigger && !(trigger == Op.GreaterOrEqual && read.FiresAtStart);
        ModelEvent plain = read with { Sbml = null };
        return isCondition
            ? plain with
            {
                At = null,
                When = Expr.Node(read.Sbml.Trigger!.Value, Expr.Time, read.At!),
            }
            : plain;
    }

    private ModelEvent ReadOne(XElement element, int index)
    {
        string name = element.Text("name") is { Length: > 0 } given
            ? given
            : element.Text("id") ?? Invariant($"event {index + 1}");
        if (element.Child("delay") is { } delay && !symbols.Read(delay).Is(0))
        {
            throw delay.Unsupported($"a delayed event ('{name}')");
        }

        XElement trigger = element.Child("trigger")
            ?? throw element.Unsupported($"an event without a trigger ('{name}')");
        string? counter = annotation.CounterOf(element);
        var read = new ModelEvent(name, element.Place())
        {
            When = symbols.Read(trigger, id => id == counter ? Counter : null),
            FiresAtStart = !trigger.Flag("initialValue", ifAbsent: true),
            Assignments = Assignments([.. annotation.AssignmentsOf(element)], name),
            Sbml = new()
            {
                Priority = element.Child("priority") is { } priority ? Priority(priority, name) : null,
                IsPersistent = trigger.Flag("persistent", ifAbsent: true),
                UsesTriggerTimeValues = element.Flag("useValuesFromTriggerTime", ifAbsent: true),
            },
        };
        read = counter is null ? Timed(read) : Repeating(read, element, counter);
        read = annotation.MoveOf(element) is { } move && !read.Sbml!.UsesTriggerTimeValues ? Moving(read, move) : read;
        return annotation.DrawsOf(element).Aggregate(read, Drawing);
    }

    /// <summary>Turns a mean back into a draw, unless its assignment has been edited.</summary>
    private ModelEvent Drawing(ModelEvent read, XElement entry)
    {
        DistributionFamily family = OwnAnnotation.FamilyOf(entry);
        XElement[] arguments = [.. entry.Elements(ScenarioAnnotation.Namespace + ScenarioAnnotation.Argument)];
        DistributionForm form = ContinuousDistribution.Forms[(int)family];
        if (arguments.Length != form.Arguments.Length)
        {
            throw entry.Error($"this draw must have the arguments of {form}.");
        }

        var random = Assignment.Random(
            symbols.NodeOf(declared.Target(entry, "variable", "parameter")),
            new(family, [.. arguments.Select(argument => symbols.Read(argument))])
        );
        var mean = new Assignment(random.Target, random.Value);
        return read with { Assignments = [.. read.Assignments.Select(one => one == mean ? random : one)] };
    }

    private double Priority(XElement element, string name)
    {
        Expr priority = symbols.Read(element);
        if (!priority.IsNumeric() || !double.IsFinite(priority.Evaluate()))
        {
            throw element.Unsupported($"an event priority that is not a fixed number (in '{name}')");
        }

        double value = priority.Evaluate();
        if (!priorities.TryAdd(value, name))
        {
            throw element.Unsupported(
                $"a priority that two events share ('{priorities[value]}' and '{name}')",
                " SBML fires such events in a random order. Give them different priorities."
            );
        }

        return value;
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

        List<Assignment> assignments = [];
        foreach ((XElement assignment, Quantity target) in written.Zip(targets))
        {
            if (target.IsConcentration && nodes.Overlaps(symbols.NodeOf(target.Container!).Parts()))
            {
                throw assignment.Unsupported(
                    $"an event that sets both a concentration ('{target.Name}') and its compartment's size"
                );
            }

            assignments.Add(new(symbols.NodeOf(target), symbols.ToAmount(target, symbols.Read(assignment))));
        }

        return [.. assignments];
    }

    /// <summary>Turns a mean move back into a random one, unless its assignments have been edited.</summary>
    private ModelEvent Moving(ModelEvent read, XElement move)
    {
        Expr from = symbols.NodeOf(declared.Target(move, "from", "species"));
        Expr? to = move.Text("to") is null ? null : symbols.NodeOf(declared.Target(move, "to", "species"));
        OrderedDictionary<Expr, Expr> values = new(
            read.Assignments.Select(a => KeyValuePair.Create(a.Target, a.Value))
        );
        if (values.GetValueOrDefault(from) is not { Args: [var source, { Args: [_, var fraction] }] } left)
        {
            return read;
        }

        bool isConstant = !fraction.UsesState && !fraction.UsesTime;
        bool isImpossible = isConstant && fraction.Evaluate(parameters: parameters) is not (>= 0 and <= 1);
        if (isImpossible || from.Equals(to) || !left.Equals(Idioms.LeftAfterMove(source, fraction)))
        {
            return read;
        }

        values[from] = source;
        if (to is not null)
        {
            Expr? joined = values.GetValueOrDefault(to);
            if (joined is not { Args: [var destination, _] })
            {
                return read;
            }

            if (!joined.Equals(Idioms.JoinedByMove(destination, source, fraction)))
            {
                return read;
            }

            values[to] = destination;
        }

        var changes = values.Where(pair => !pair.Value.Equals(pair.Key));
        return read with
        {
            Assignments = [.. changes.Select(pair => new Assignment(pair.Key, pair.Value))],
            Move = new(from.Index, to?.Index, fraction),
        };
    }

    private ModelEvent Timed(ModelEvent read)
    {
        (Op Trigger, Expr At)? timing = read.When switch
        {
            { Op: Op.Greater or Op.GreaterOrEqual or Op.Equal, Args: [{ Op: Op.Time }, var at] } => (read.When.Op, at),
            { Op: Op.Less, Args: [var at, { Op: Op.Time }] } => (Op.Greater, at),
            { Op: Op.LessOrEqual, Args: [var at, { Op: Op.Time }] } => (Op.GreaterOrEqual, at),
            { Op: Op.Equal, Args: [var at, { Op: Op.Time }] } => (Op.Equal, at),
            _ => null,
        };
        if (timing is not var (trigger, time) || !symbols.IsFixed(time))
        {
            return read;
        }

        bool isNever = time.IsNumeric() && !double.IsFinite(time.Evaluate());
        return isNever ? read : read with { At = time, When = null, Sbml = read.Sbml! with { Trigger = trigger } };
    }

    private ModelEvent Repeating(ModelEvent read, XElement element, string counter)
    {
        XElement? step = element
            .Items("listOfEventAssignments")
            .FirstOrDefault(assignment => assignment.Text("variable") == counter);
        XElement? declaration = element
            .Parent!.Parent!.Items("listOfParameters")
            .FirstOrDefault(parameter => parameter.Id() == counter);
        bool countsFirings =
            read.FiresAtStart
            && declaration?.Number("value") == 0
            && step is not null
            && symbols.Read(step, id => id == counter ? Counter : null).Equals(Counter + 1);
        if (countsFirings && read.When is { Args: [_, { Args: [var at, { Args: [var every, _] }] }] })
        {
            bool isAsExported = read.When.Equals(Idioms.RepeatTrigger(at, every, Counter));
            if (isAsExported && symbols.IsFixed(at) && symbols.IsFixed(every))
            {
                return read with { At = at, Every = every, When = null };
            }
        }

        throw element.Error(
            $"the event '{read.Name}' no longer has the form of a repeating event. "
                + $"Delete its <{ScenarioAnnotation.Repeat}> from the model's annotation to have it read as written."
        );
    }
}
