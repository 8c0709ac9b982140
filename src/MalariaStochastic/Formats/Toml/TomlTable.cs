using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Formats.Toml;

/// <summary>Keys and their values, in the order written.</summary>
internal sealed class TomlTable
{
    private readonly OrderedDictionary<string, TomlValue> entries = [];

    public TomlTable() { }

    public TomlTable(IEnumerable<TomlValue> values) => AddRange(values);

    public IReadOnlyList<TomlValue> Entries => entries.Values;

    public TomlValue? this[string key] => entries.GetValueOrDefault(key);

    /// <summary>The entries of the table under a key, or none if the key is absent.</summary>
    public IReadOnlyList<TomlValue> Section(string key) => this[key]?.Table().Entries ?? [];

    public void Add(TomlValue value)
    {
        if (!entries.TryAdd(value.Key, value))
        {
            throw value.DefinedTwice(entries[value.Key]);
        }
    }

    public void AddRange(IEnumerable<TomlValue> values)
    {
        foreach (TomlValue value in values)
        {
            Add(value);
        }
    }

    public void Remove(string key) => entries.Remove(key);

    /// <summary>Puts a value, which may have another key, where an entry stands.</summary>
    public void Replace(string key, TomlValue value) => entries.SetAt(entries.IndexOf(key), value.Key, value);

    /// <summary>A copy that has this entry, in place of the one with its key or else last.</summary>
    public TomlTable With(TomlValue value)
    {
        var copy = new TomlTable(Entries);
        copy.entries[value.Key] = value;
        return copy;
    }

    /// <summary>Takes in another table's entries. Tables merge key by key, and other values replace.</summary>
    public void Merge(TomlTable over)
    {
        foreach (TomlValue value in over.Entries)
        {
            if (value.Content is TomlTable inner && this[value.Key]?.Content is TomlTable own)
            {
                own.Merge(inner);
            }
            else
            {
                entries[value.Key] = value;
            }
        }
    }

    /// <summary>Refuses any key but those given, so that a misspelt one is never ignored.</summary>
    public TomlTable Allowing(string where, params string[] keys)
    {
        if (Entries.FirstOrDefault(entry => !keys.Contains(entry.Key)) is not { } stray)
        {
            return this;
        }

        string hint = Spelling.Hint(stray.Key, keys);
        string advice = hint.Length > 0 ? hint : $" The keys are {string.Join(", ", keys)}.";
        throw new ScenarioException($"unknown key '{stray.Key}' {where}.{advice}", stray.KeyPlace);
    }
}
