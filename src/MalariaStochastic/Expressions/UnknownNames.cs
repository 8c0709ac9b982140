using MalariaStochastic.Diagnostics;

namespace MalariaStochastic.Expressions;

/// <summary>Explains why a name cannot be used as it was, and suggests what was meant.</summary>
internal static class UnknownNames
{
    public static string Value(string name, Scope scope)
    {
        if (scope.Tables.ContainsKey(name))
        {
            return $"'{name}' is a table. Write {name}(t).";
        }

        if (scope.Arrays?.FindArray(name) is { } array)
        {
            return $"'{name}' is an array, {array.Heading}, so it needs an index. "
                + "To add up its elements, write a sum such as sum(q in place, I[q]).";
        }

        if (scope.Arrays?.FindDimension(name) is not null)
        {
            return $"'{name}' is a dimension. Declare an index for it, as in 'p in {name}', and use that.";
        }

        if (Notation.FunctionNamed(name) is not null)
        {
            return $"'{name}' is a function. Write {name}(...).";
        }

        IEnumerable<string> known = scope.Arrays?.DeclaredNames ?? [.. scope.Values.Keys, .. scope.Tables.Keys];
        string hint = Spelling.Hint(name, known.Append("pi").Append("t"));
        string advice = (hint, name) switch
        {
            ("", "e") => " Write exp(x) for e^x.",
            ("", "time") => " Time is 't'.",
            _ => hint,
        };
        return $"unknown name '{name}'.{advice}";
    }

    public static string Function(string name, Scope scope)
    {
        if (scope.Values.ContainsKey(name) || name is "t" or "pi")
        {
            return $"'{name}' is not a function. To multiply, write {name} * (...).";
        }

        if (scope.Arrays?.FindArray(name) is { } array)
        {
            return $"'{name}' is an array, {array.Heading}. Its indices go in square brackets.";
        }

        string advice = name switch
        {
            "ln" => " The natural logarithm is log(x).",
            "pow" => " Write a power with ^.",
            "ifelse" => " Write if(condition, a, b).",
            "sum" => " A sum starts with its index, as in sum(q in place, I[q]).",
            _ => Spelling.Hint(name, Notation.Functions.Select(function => function.Name).Concat(scope.Tables.Keys)),
        };
        return $"unknown function '{name}'.{advice}";
    }
}
