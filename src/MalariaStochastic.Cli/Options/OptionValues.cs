using System.CommandLine;
using System.Globalization;
using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Cli.Options;

/// <summary>Declares options and reads their values, the same in every locale. A bad value is a <see cref="ScenarioException"/>.</summary>
internal static class OptionValues
{
    /// <summary>An option with one value, which the methods below read from its text.</summary>
    public static Option<string> Declare(string name, string placeholder, string description) =>
        new(name) { HelpName = placeholder, Description = description };

    public static Option<bool> DeclareFlag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>An option whose value is a member of <typeparamref name="T"/>, in lower case.</summary>
    public static Option<string> DeclareChoice<T>(string name, string description)
        where T : struct, Enum
    {
        Option<string> option = Declare(name, string.Join('|', Choices<T>()), description);
        option.CompletionSources.Add(Choices<T>());
        return option;
    }

    public static T? Choice<T>(this ParseResult parsed, Option<string> option)
        where T : struct, Enum
    {
        if (parsed.GetValue(option) is not { } text)
        {
            return null;
        }

        string[] choices = Choices<T>();
        return choices.Contains(text, StringComparer.OrdinalIgnoreCase)
            ? Enum.Parse<T>(text, ignoreCase: true)
            : throw new ScenarioException(
                $"{option.Name} must be one of {string.Join(", ", choices)}, not '{text}'.{Spelling.Hint(text, choices)}"
            );
    }

    public static double? Positive(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? null
        : Number(text, option.Name) is > 0 and var number ? number
        : throw new ScenarioException($"{option.Name} must be above 0, not {text}.");

    /// <summary>A whole number, which may be written 1000000, 1_000_000 or 1e6.</summary>
    public static ulong? Whole(this ParseResult parsed, Option<string> option, ulong least, ulong most)
    {
        if (parsed.GetValue(option) is not { } text)
        {
            return null;
        }

        // 1.000 is a thousand to some, so a point needs an exponent.
        bool hasBarePoint =
            text.Contains('.', StringComparison.Ordinal) && !text.Contains('e', StringComparison.OrdinalIgnoreCase);
        return
            !hasBarePoint
            && decimal.TryParse(Plain(text), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
            && decimal.IsInteger(number)
            && number >= least
            && number <= most
            ? (ulong)number
            : throw new ScenarioException(
                FormattableString.Invariant(
                    $"{option.Name} must be a whole number from {least} to {most}, not '{text}'."
                )
            );
    }

    /// <summary>A finite number, or a fraction such as 1/17. <paramref name="place"/> says where it was given.</summary>
    public static double Number(string text, string place)
    {
        double value = Plain(text).Split('/') switch
        {
            [var whole] => Read(whole),
            [var above, var below] => Read(above) / Read(below),
            _ => double.NaN,
        };
        string hint =
            text.Contains('=', StringComparison.Ordinal) ? " Give the option once for each name."
            : text.Contains(',', StringComparison.Ordinal) ? " Use a point for decimals, and no commas."
            : "";
        return double.IsFinite(value)
            ? value
            : throw new ScenarioException($"{place} needs a number, not '{text}'.{hint}");

        static double Read(string part) =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
                ? number
                : double.NaN;
    }

    /// <summary>Splits NAME=VALUE. <paramref name="form"/> shows the user what was wanted.</summary>
    public static (string Name, string Value) Assignment(string text, string option, string form = "NAME=VALUE") =>
        text.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, { Length: > 0 } value]
            ? (name, value)
            : throw new ScenarioException($"{option} needs {form}, not '{text}'.");

    private static string Plain(string text) => text.Replace('−', '-').Replace("_", "", StringComparison.Ordinal);

    private static string[] Choices<T>()
        where T : struct, Enum => [.. Enum.GetNames<T>().Select(name => name.ToLowerInvariant())];
}
