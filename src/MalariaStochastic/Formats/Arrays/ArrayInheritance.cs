using System.Text.RegularExpressions;
using MalariaStochastic.Formats.Toml;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>
/// What 'extends' means for arrays, whose keys can differ and yet name the same elements. A line for a whole array
/// replaces every inherited line of that name, and a bare name gives its value to all the inherited elements.
/// </summary>
internal static partial class ArrayInheritance
{
    private static readonly string[][] SectionGroups =
    [
        ["parameters", "derived"],
        ["priors"],
        ["initial"],
        ["transitions"],
        ["rate_rules"],
        ["populations"],
        ["incidence"],
        ["tables"],
        ["observations"],
    ];

    /// <summary>Changes the two files' keys so that merging them key by key has that effect.</summary>
    public static void Prepare(TomlTable inherited, TomlTable own)
    {
        HashSet<string> dimensions =
        [
            .. inherited.Section("dimensions").Concat(own.Section("dimensions")).Select(entry => entry.Key),
        ];
        if (dimensions.Count == 0)
        {
            return;
        }

        foreach (string[] group in SectionGroups)
        {
            ILookup<string, SectionEntry> lines = group
                .SelectMany(section => inherited.Section(section).Select(entry => new SectionEntry(section, entry)))
                .ToLookup(line => IndexedKey.NameOf(line.Written.Key));
            foreach (string section in group)
            {
                foreach (TomlValue line in own.Section(section).ToList())
                {
                    SectionEntry[] replaced = [.. lines[IndexedKey.NameOf(line.Key)]];
                    if (!IndexedKey.IsIndexed(line.Key))
                    {
                        SpreadOver(replaced, line, inherited, own[section]!.Table(), section);
                    }
                    else if (CoversWholeArray(line.Key, dimensions))
                    {
                        Replace(replaced, new(section, line), inherited);
                    }
                }
            }
        }
    }

    private static void SpreadOver(
        SectionEntry[] replaced,
        TomlValue bare,
        TomlTable inherited,
        TomlTable ownSection,
        string section
    )
    {
        // A transition or a population of a bare name is one thing, which takes the array's place.
        bool isValue = section is "parameters" or "derived" or "initial" or "tables" or "observations";
        foreach (SectionEntry line in replaced.Where(line => IndexedKey.IsIndexed(line.Written.Key)))
        {
            if (!isValue)
            {
                inherited[line.Section]!.Table().Remove(line.Written.Key);
                continue;
            }

            ownSection.Remove(bare.Key);
            if (ownSection[line.Written.Key] is null)
            {
                TomlValue spread = bare with { Key = line.Written.Key, KeyPlace = line.Written.KeyPlace };
                ownSection.Add(spread);
                Replace([line], new(section, spread), inherited);
            }
        }
    }

    // The first inherited line keeps its place, and with it the order of the compartments and of the random draws.
    private static void Replace(SectionEntry[] replaced, SectionEntry line, TomlTable inherited)
    {
        foreach (SectionEntry old in replaced)
        {
            TomlTable section = inherited[old.Section]!.Table();
            if (section[old.Written.Key] is null)
            {
                continue;
            }

            if (
                old.Section != line.Section
                || (old.Written.Key != line.Written.Key && section[line.Written.Key] is not null)
            )
            {
                section.Remove(old.Written.Key);
            }
            else
            {
                TomlValue kept = MergesByKey(old.Written, line) ? old.Written : line.Written;
                section.Replace(
                    old.Written.Key,
                    kept with
                    {
                        Key = line.Written.Key,
                        KeyPlace = line.Written.KeyPlace,
                    }
                );
            }
        }
    }

    // Values by label are merged label by label, but a data file has nothing to merge with.
    private static bool MergesByKey(TomlValue old, SectionEntry line) =>
        old.Content is TomlTable inherited
        && line.Written.Content is TomlTable own
        && (line.Section is "tables" or "observations" || (inherited["file"] is null && own["file"] is null));

    private static bool CoversWholeArray(string key, HashSet<string> dimensions)
    {
        string indices = key[(key.IndexOf('[', StringComparison.Ordinal) + 1)..].TrimEnd();
        if (!indices.EndsWith(']'))
        {
            return false;
        }

        return InnerIndices()
            .Replace(indices[..^1], "")
            .Split(',', StringSplitOptions.TrimEntries)
            .All(index => dimensions.Contains(index) || Range().IsMatch(index));
    }

    [GeneratedRegex(@"\[[^\]]*\]", RegexOptions.NonBacktracking)]
    private static partial Regex InnerIndices();

    [GeneratedRegex(@"^\w+\s+in\s+\w+$", RegexOptions.NonBacktracking)]
    private static partial Regex Range();
}
