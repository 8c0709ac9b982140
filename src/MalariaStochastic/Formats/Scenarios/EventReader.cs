using System.Collections.Immutable;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads [[events]].</summary>
internal sealed class EventReader(Scope scope, NameList compartments, ConstantReader constants, ModelCalendar? calendar)
{
    public static string DefaultName(int index) => Invariant($"event {index + 1}");

    public ImmutableArray<ModelEvent> Read(TomlValue? events)
    {
        if (events is null)
        {
            return [];
        }

        if (events.Content is TomlTable)
        {
            throw new ScenarioException("each event starts with [[events]], in double brackets.", events.KeyPlace);
        }

        Limits.Require(events.Items().Count, Limits.Events, "events", events.KeyPlace);
        return [.. events.Items().Select(ReadOne)];
    }

    private static void RequireConsistentKeys(TomlValue written, bool isTrigger)
    {
        TomlTable table = written.Table();
        TomlValue? at = table["at"];
        TomlValue? every = table["every"];
        TomlValue? when = table["when"];
        if (at is not null && when is not null)
        {
            throw new ScenarioException("an event has either 'at' or 'when', not both.", when.KeyPlace);
        }

        if (at is null && every is not null)
        {
            throw new ScenarioException("'every' needs 'at', the first time that the event happens.", every.KeyPlace);
        }

        if (at is null && when is null)
        {
            throw new ScenarioException("this event needs a time ('at') or a condition ('when').", written.Place);
        }

        if (when is null && !isTrigger && table["at_start"] is { } atStart)
        {
            throw new ScenarioException("'at_start' applies only to an event with 'when'.", atStart.KeyPlace);
        }

        if (table["set"] is null && table["move"] is null)
        {
            throw new ScenarioException("this event does nothing. Give it 'set' or 'move'.", written.Place);
        }

        if (at?.Content is List<TomlValue>)
        {
            throw new ScenarioException(
                "'at' is one date, or one time counted from 0 in the scenario's time unit. For several, "
                    + "add 'every' or write an event for each.",
                at.Place
            );
        }

        if (table["set"] is { Content: not TomlTable } set)
        {
            throw set.Mismatch("a table such as { a = 0.1 }");
        }
    }

    private ModelEvent ReadOne(TomlValue written, int index)
    {
        TomlTable table = written
            .Table()
            .Allowing("in [[events]]", "name", "at", "every", "when", "at_start", "set", "move", "sbml");
        SbmlRules? sbml = SbmlKey.Read(table);
        bool isTrigger = sbml?.Trigger is not null;
        RequireConsistentKeys(written, isTrigger);
        TomlValue? at = table["at"] is { } time ? DateKeys.InModelTime(time, calendar) : null;
        TomlValue? every = table["every"];
        Predicate<double> isValidTime = time => isTrigger || time >= 0;
        return new(table["name"]?.Text() ?? DefaultName(index), written.Place)
        {
            At = at is null ? null : constants.Read(at, "an event's time", "0 or later", isValidTime),
            Every = every is null ? null : constants.Read(every, "the time between events", "positive", gap => gap > 0),
            When = table["when"]?.Expression(scope),
            FiresAtStart = table["at_start"]?.Truth() ?? true,
            Assignments = [.. table.Section("set").Select(ReadAssignment)],
            Sbml = sbml,
            Move = table["move"] is { } move ? ReadMove(move) : null,
        };
    }

    private Assignment ReadAssignment(TomlValue written)
    {
        Expr? target = scope.Values.GetValueOrDefault(written.Key);
        if (target is { Op: Op.State or Op.Parameter })
        {
            return IsDraw(written) ? ReadDraw(target, written) : new(target, written.Expression(scope));
        }

        string hint = target is null
            ? Spelling.Hint(written.Key, scope.Values.Where(pair => pair.Value.Op != Op.Named).Select(pair => pair.Key))
            : " Set a name that it is defined from.";
        throw new ScenarioException(
            $"'{written.Key}' cannot be set: it is not a parameter or a compartment.{hint}",
            written.KeyPlace
        );
    }

    // A model may have its own 'gamma', but no expression has a named argument, so those always mean a draw.
    private bool IsDraw(TomlValue written)
    {
        if (written.Content is not string)
        {
            return false;
        }

        TokenReader tokens = written.Tokens();
        for (bool isFirst = true; tokens.Next.Kind != TokenKind.End; isFirst = false)
        {
            Token name = tokens.Take();
            if (!tokens.Sees("(") || !ContinuousDistribution.Forms.Any(form => form.Name == name.Text))
            {
                continue;
            }

            tokens.Take();
            bool isOwn = scope.Tables.ContainsKey(name.Text) || scope.Values.ContainsKey(name.Text);
            if (isOwn && tokens.AfterNext().Text != "=")
            {
                continue;
            }

            if (!isFirst)
            {
                throw tokens.Error(
                    "a draw must be the whole of a value. Move the arithmetic into its arguments, as in "
                        + "gamma(shape=2, mean=3 * a), or draw into a parameter of its own.",
                    name
                );
            }

            return true;
        }

        return false;
    }

    private Assignment ReadDraw(Expr target, TomlValue written)
    {
        if (target.Op == Op.State)
        {
            throw written.Error(
                $"a draw is not a whole number, so it cannot set '{target.Name}'. Draw into a parameter, and let a "
                    + "second event at the same time set the count to round(...) of it."
            );
        }

        DistributionFormula draw = DistributionCall.ReadContinuous(written, scope);
        if (draw.Arguments.All(argument => argument.Op == Op.Number))
        {
            double[] arguments = [.. draw.Arguments.Select(argument => argument.Evaluate())];
            if (ContinuousDistribution.Fault(draw.Family, arguments, allowsNoSpread: true) is { } fault)
            {
                throw written.Error($"{fault}.");
            }
        }

        return Assignment.Random(target, draw);
    }

    private Move ReadMove(TomlValue written)
    {
        TomlTable table = written.Table().Allowing("in 'move'", "from", "to", "fraction");
        if (table["from"] is not { } from || table["fraction"] is not { } share)
        {
            throw new ScenarioException("'move' needs 'from' and 'fraction'.", written.Place);
        }

        int source = compartments.IndexOf(from);
        int? destination = table["to"] is { } to ? compartments.IndexOf(to) : null;
        if (destination == source)
        {
            throw written.Error("'from' and 'to' are the same compartment.");
        }

        Expr fraction = share.Expression(scope);
        if (!fraction.UsesState && !fraction.UsesTime)
        {
            constants.Require(fraction, share, "'fraction'", "between 0 and 1", value => value is >= 0 and <= 1);
        }

        return new(source, destination, fraction);
    }
}
