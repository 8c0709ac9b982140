using System.CommandLine;
using System.Globalization;
using MalariaStochastic.Diagnostics;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Options;

/// <summary>
/// Declares options and reads their values, the same in every locale. A bad value is a <see cref="ScenarioException"/>.
/// </summary>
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
        if (!choices.Contains(text, StringComparer.OrdinalIgnoreCase))
        {
            string hint = Spelling.Hint(text, choices);
            throw new ScenarioException(
                $"{option.Name} must be one of {string.Join(", ", choices)}, not '{text}'.{hint}"
            );
        }

        return Enum.Parse<T>(text, ignoreCase: true);
    }

    public static double? Positive(this ParseResult parsed, Option<string> option)
    {
        if (parsed.GetValue(option) is not { } text)
        {
            return null;
        }

        double number = Number(text, option.Name);
        if (number <= 0)
        {
            throw new ScenarioException($"{option.Name} must be above 0, not {text}.");
        }

        return number;
    }

    /// <summary>A whole number, which may be written 1000000, 1_000_000 or 1e6.</summary>
    public static ulong? Whole(this ParseResult parsed, Option<string> option, ulong min, ulong max) =>
        parsed.GetValue(option) is { } text ? Whole(text, option.Name, min, max) : null;

    public static ulong Whole(string text, string optionName, ulong min, ulong max)
    {
        // 1.000 is a thousand to some, so a point needs an exponent.
        bool hasBarePoint =
            text.Contains('.', StringComparison.Ordinal) && !text.Contains('e', StringComparison.OrdinalIgnoreCase);
        bool isNumber = decimal.TryParse(
            Plain(text),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out decimal number
        );
        bool isWhole = isNumber && !hasBarePoint && decimal.IsInteger(number);
        if (!isWhole || number < min || number > max)
        {
            throw new ScenarioException(
                Invariant($"{optionName} must be a whole number from {min} to {max}, not '{text}'.")
            );
        }

        return (ulong)number;
    }

    /// <summary>
    /// A finite number, or a fraction such as 1/17. <paramref name="place"/> says where it was given.
    /// </summary>
    public static double Number(string text, string place)
    {
        double value = Plain(text).Split('/') switch
        {
            [var whole] => ParseOrNaN(whole),
            [var numerator, var denominator] => ParseOrNaN(numerator) / ParseOrNaN(denominator),
            _ => double.NaN,
        };
        if (!double.IsFinite(value))
        {
            throw new ScenarioException($"{place} needs a number, not '{text}'.{NumberHint(text)}");
        }

        return value;
    }

    /// <summary>Splits NAME=VALUE. <paramref name="form"/> shows the user what was wanted.</summary>
    public static (string Name, string Value) Assignment(string text, string option, string form = "NAME=VALUE")
    {
        string[] sides = text.Split('=', 2, StringSplitOptions.TrimEntries);
        if (sides.Length != 2 || sides.Contains(""))
        {
            throw new ScenarioException($"{option} needs {form}, not '{text}'.");
        }

        return (sides[0], sides[1]);
    }

    private static double ParseOrNaN(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : double.NaN;

    private static string NumberHint(string text)
    {
        if (text.Contains('=', StringComparison.Ordinal))
        {
            return " Give the option once for each name.";
        }

        return text.Contains(',', StringComparison.Ordinal) ? " Use a point for decimals, and no commas." : "";
    }

    private static string Plain(string text) => text.Replace('−', '-').Replace("_", "", StringComparison.Ordinal);

    private static string[] Choices<T>()
        where T : struct, Enum => [.. Enum.GetNames<T>().Select(name => name.ToLowerInvariant())];
}
