using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Reads and writes an event's 'sbml' key, which keeps SBML's rules in a scenario made from SBML.</summary>
internal static class SbmlKey
{
    private static readonly Dictionary<string, Op> Triggers = new()
    {
        [">="] = Op.GreaterOrEqual,
        [">"] = Op.Greater,
        ["=="] = Op.Equal,
    };

    /// <param name="modelEvent">The event's keys.</param>
    public static SbmlRules? Read(TomlTable modelEvent)
    {
        if (modelEvent["sbml"] is not { } written)
        {
            return null;
        }

        TomlTable table = written.Table().Allowing("in 'sbml'", "priority", "persistent", "trigger_values", "trigger");
        return new()
        {
            Priority = table["priority"]?.Number(),
            IsPersistent = table["persistent"]?.Truth() ?? true,
            UsesTriggerTimeValues = table["trigger_values"]?.Truth() ?? false,
            Trigger = table["trigger"] is { } trigger ? ReadTrigger(trigger, modelEvent) : null,
        };
    }

    public static IEnumerable<(string Key, string Value)> Entries(SbmlRules rules)
    {
        if (rules.Trigger is { } trigger)
        {
            yield return ("trigger", TomlText.Quoted(Triggers.First(pair => pair.Value == trigger).Key));
        }

        if (rules.Priority is { } priority)
        {
            yield return ("priority", ExpressionPrinter.Number(priority));
        }

        yield return ("persistent", rules.IsPersistent ? "true" : "false");
        yield return ("trigger_values", rules.UsesTriggerTimeValues ? "true" : "false");
    }

    private static Op ReadTrigger(TomlValue written, TomlTable modelEvent)
    {
        if (modelEvent["at"] is null || modelEvent["every"] is not null)
        {
            throw new ScenarioException(
                "'trigger' applies only to an event with 'at' and no 'every'.",
                written.KeyPlace
            );
        }

        if (!Triggers.TryGetValue(written.Text(), out Op trigger))
        {
            throw new ScenarioException("'trigger' must be \">=\", \">\" or \"==\".", written.Place);
        }

        return trigger;
    }
}
