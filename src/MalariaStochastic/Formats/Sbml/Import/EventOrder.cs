using System.Collections.Immutable;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Sbml.Import;

/// <summary>An event with what SBML says about the moment between its trigger and its firing.</summary>
/// <param name="Event">Its form in our model.</param>
/// <param name="Trigger">Its condition as written, even where it became a time.</param>
/// <param name="UsesTriggerTimeValues">Whether its values are computed before any event of that instant fires.</param>
/// <param name="IsPersistent">Whether it fires even if another event of that instant makes its condition false.</param>
internal sealed record ImportedEvent(ModelEvent Event, Expr Trigger, bool UsesTriggerTimeValues, bool IsPersistent)
{
    public HashSet<Expr> Writes { get; } = [.. Event.Assignments.Select(assignment => assignment.Target)];

    /// <summary>What must not change between its trigger and its firing, if our engines are to give SBML's result.</summary>
    public HashSet<Expr> Needs { get; } =
    [
        .. Event
            .Assignments.Select(assignment => assignment.Value)
            .Where(_ => UsesTriggerTimeValues)
            .Concat(IsPersistent ? [] : [Trigger])
            .SelectMany(value => value.Parts())
            .Where(part => part.Op is Op.State or Op.Parameter),
    ];

    /// <summary>"time > T" comes after "time >= T".</summary>
    public bool IsJustAfter => Event.At is not null && Trigger.Op is Op.Greater or Op.Less;
}

/// <summary>
/// Events that coincide fire in turn in our engines, each seeing what the last one left, while SBML may compute all their
/// values first. SBML leaves their order open, so the two agree if each event goes before those that change what it needs.
/// This finds such an order, and refuses the model when there is none.
/// </summary>
internal sealed class EventOrder(ImportedEvent[] events, double[] parameters)
{
    private readonly Dictionary<ModelEvent, double> times = events
        .Select(e => e.Event)
        .Where(e => e.At is not null)
        .ToDictionary(
            e => e,
            e => e.At!.Evaluate(parameters: parameters),
            (IEqualityComparer<ModelEvent>)ReferenceEqualityComparer.Instance
        );

    public static ImmutableArray<ModelEvent> Arrange(ImportedEvent[] events, double[] parameters) =>
        new EventOrder([.. events.OrderBy(e => e.IsJustAfter)], parameters).Arrange();

    private ImmutableArray<ModelEvent> Arrange()
    {
        List<int>[] mustFollow = [.. events.Select(_ => new List<int>())];
        int[] waitingFor = new int[events.Length];
        foreach ((int reader, int writer) in Conflicts())
        {
            // Conditions are always looked at before timed events fire, whatever the order.
            if (events[reader].Event.At is null != events[writer].Event.At is null)
            {
                throw Refusal((reader, writer));
            }

            mustFollow[reader].Add(writer);
            waitingFor[writer]++;
        }

        var ready = new PriorityQueue<int, int>(
            Enumerable.Range(0, events.Length).Where(e => waitingFor[e] == 0).Select(e => (e, e))
        );
        List<ModelEvent> ordered = [];
        while (ready.TryDequeue(out int next, out _))
        {
            ordered.Add(events[next].Event);
            foreach (int writer in mustFollow[next].Where(writer => --waitingFor[writer] == 0))
            {
                ready.Enqueue(writer, writer);
            }
        }

        return ordered.Count == events.Length
            ? [.. ordered]
            : throw Refusal(Conflicts().First(pair => waitingFor[pair.Reader] > 0));
    }

    private IEnumerable<(int Reader, int Writer)> Conflicts()
    {
        bool timedCoincide =
            times.Values.Distinct().Count() < times.Count
            || (times.Count > 1 && times.Keys.Any(e => e.Every is not null));
        ILookup<Expr, int> writers = events
            .Index()
            .SelectMany(e => e.Item.Writes.Select(target => (target, e.Index)))
            .ToLookup(pair => pair.target, pair => pair.Index);
        return events
            .Index()
            .SelectMany(reader =>
                reader
                    .Item.Needs.SelectMany(needed => writers[needed])
                    .Distinct()
                    .Where(writer => writer != reader.Index && MayCoincide(reader.Item, events[writer], timedCoincide))
                    .Select(writer => (reader.Index, writer))
            );
    }

    private bool MayCoincide(ImportedEvent reader, ImportedEvent writer, bool timedCoincide)
    {
        (ModelEvent a, ModelEvent b) = (reader.Event, writer.Event);
        return (a.When, b.When) switch
        {
            (null, null) => (a.Every ?? b.Every) is not null
                || (times[a] == times[b] && reader.IsJustAfter == writer.IsJustAfter),

            // The first of two timed events may set off a condition while the second waits.
            (null, { } condition) => condition.UsesTime || (times[a] == 0 && b.FiresAtStart) || timedCoincide,
            ({ } condition, null) => condition.UsesTime || (times[b] == 0 && a.FiresAtStart),
            var (first, second) => !Exclude(first, second) && !Exclude(second, first),
        };
    }

    /// <summary>Whether these are "x above a" and "x below b" with b under a, which cannot hold together.</summary>
    private bool Exclude(Expr above, Expr below) =>
        (above, below)
            is (
                { Op: Op.Greater or Op.GreaterOrEqual, Args: [var x, var a] },
                { Op: Op.Less or Op.LessOrEqual, Args: [var y, var b] }
            )
        && x.Equals(y)
        && IsFixed(a)
        && IsFixed(b)
        && b.Evaluate(parameters: parameters) < a.Evaluate(parameters: parameters);

    private bool IsFixed(Expr value) =>
        !value.UsesState
        && !value.UsesTime
        && (!value.UsesParameters || !events.Any(e => e.Writes.Overlaps(value.Parts())));

    private ScenarioException Refusal((int Reader, int Writer) conflict)
    {
        (ImportedEvent a, ImportedEvent b) = (events[conflict.Reader], events[conflict.Writer]);
        return new(
            $"simultaneous events that depend on each other are not supported: '{a.Event.Name}' and '{b.Event.Name}' may fire at the same instant, and the first needs "
                + $"'{a.Needs.First(b.Writes.Contains).Name}' as it was before the second sets it. To fire them in turn, give them useValuesFromTriggerTime=\"false\" and persistent=\"true\".",
            a.Event.Place
        );
    }
}
