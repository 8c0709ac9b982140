using MalariaStochastic.Formats.Arrays;
using MalariaStochastic.Formats.Observations;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>Merges a scenario into the one that it extends.</summary>
internal static class Inheritance
{
    /// <summary>Changes <paramref name="inherited"/>, and warns of effects that the author may not expect.</summary>
    public static void Extend(TomlTable inherited, TomlTable own, List<string> warnings)
    {
        warnings.AddRange(Warnings(inherited, own));
        ArrayInheritance.Prepare(inherited, own);
        DropShadowedIncidence(inherited, own);
        DropRedefined(inherited, own, "parameters", "derived");
        DropRedefined(inherited, own, "derived", "parameters");
        DropPriorsOfDerived(inherited, own);
        DropReplacedPoints(inherited, own);
        DropReplacedRows(inherited, own);
        inherited.Merge(own);
    }

    private static IEnumerable<string> Warnings(TomlTable inherited, TomlTable own)
    {
        if (LosesEveryEvent(inherited, own))
        {
            yield return "the events of the scenario that is extended do not happen, as [[events]] replaces the "
                + "whole list. Copy those that should stay.";
        }

        string unit = inherited["time_unit"]?.Text() ?? "day";
        string ownUnit = own["time_unit"]?.Text() ?? unit;
        bool isSameUnit = ownUnit.TrimEnd('s').Equals(unit.TrimEnd('s'), StringComparison.OrdinalIgnoreCase);
        if (!isSameUnit && inherited["transitions"] is not null)
        {
            yield return $"the time unit is '{ownUnit}', but '{unit}' in the scenario that is extended. "
                + "Inherited rates and times are not converted.";
        }
    }

    // An author who repeats an inherited event, or writes an empty list, knows that the list is replaced.
    private static bool LosesEveryEvent(TomlTable inherited, TomlTable own) =>
        inherited["events"]?.Content is List<TomlValue> { Count: > 0 } lost
        && own["events"]?.Content is List<TomlValue> { Count: > 0 } events
        && !EventLabels(lost).Intersect(EventLabels(events)).Any();

    private static IEnumerable<object> EventLabels(List<TomlValue> events) =>
        events
            .Select(item => item.Table())
            .Select(keys => (keys["name"] ?? keys["at"] ?? keys["when"])?.Content)
            .OfType<object>();

    /// <summary>Lets any name take the place of an inherited incidence.</summary>
    private static void DropShadowedIncidence(TomlTable inherited, TomlTable own)
    {
        IEnumerable<string> otherNames = ScenarioBinder
            .DeclaringSections.Where(section => section != "incidence")
            .SelectMany(own.Section)
            .Select(entry => IndexedKey.NameOf(entry.Key));
        HashSet<string> declared = [.. otherNames, .. own.Section("incidence").Select(entry => entry.Key)];
        foreach (TomlValue line in inherited.Section("incidence").ToList())
        {
            string name = IndexedKey.NameOf(line.Key);
            if (declared.Contains(name))
            {
                inherited["meanings"]?.Table().Remove(name);
                inherited["units"]?.Table().Remove(name);
                inherited["incidence"]!.Table().Remove(line.Key);
            }
        }
    }

    /// <summary>Lets a name move from one section to another, as a parameter does to become seasonal.</summary>
    private static void DropRedefined(TomlTable inherited, TomlTable own, string from, string to)
    {
        foreach (TomlValue entry in own.Section(to))
        {
            inherited[from]?.Table().Remove(entry.Key);
        }
    }

    /// <summary>A parameter that becomes a derived name loses its inherited prior.</summary>
    private static void DropPriorsOfDerived(TomlTable inherited, TomlTable own)
    {
        HashSet<string> derived = [.. own.Section("derived").Select(entry => IndexedKey.NameOf(entry.Key))];
        foreach (TomlValue line in inherited.Section("priors").ToList())
        {
            if (derived.Contains(IndexedKey.NameOf(line.Key)))
            {
                inherited["priors"]!.Table().Remove(line.Key);
            }
        }
    }

    /// <summary>Lets a file replace the listed rows of observations, and the reverse.</summary>
    private static void DropReplacedRows(TomlTable inherited, TomlTable own)
    {
        foreach (TomlValue series in own.Section("observations"))
        {
            TomlValue? replaced = inherited["observations"]?.Table()[series.Key];
            if (series.Content is not TomlTable keys || replaced?.Content is not TomlTable old)
            {
                continue;
            }

            bool changesForm = old["file"] is null ? keys["file"] is not null : keys["times"] is not null;
            foreach (string key in changesForm ? ObservedData.Keys : [])
            {
                old.Remove(key);
            }
        }
    }

    /// <summary>Lets a file replace a table's listed points, and the reverse.</summary>
    private static void DropReplacedPoints(TomlTable inherited, TomlTable own)
    {
        foreach (TomlValue table in own.Section("tables"))
        {
            IEnumerable<string> replaced = (table.Table()["file"], table.Table()["times"]) switch
            {
                (not null, _) => ["times", "values"],
                (_, not null) => TableReader.FileKeys,
                _ => [],
            };
            foreach (string key in replaced)
            {
                inherited["tables"]?.Table()[table.Key]?.Table().Remove(key);
            }
        }
    }
}
