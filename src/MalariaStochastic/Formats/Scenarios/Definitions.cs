using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Toml;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Scenarios;

/// <summary>
/// Reads parameters and derived names, which may be written in any order, each after the ones that it uses.
/// </summary>
internal static class Definitions
{
    /// <summary>Adds the names to the scope, and gives each one's expression.</summary>
    public static Dictionary<string, Expr> Read(
        IReadOnlyList<TomlValue> parameters,
        IReadOnlyList<TomlValue> derived,
        Scope scope
    )
    {
        Dictionary<string, TomlValue> written = parameters.Concat(derived).ToDictionary(definition => definition.Key);
        foreach ((int index, TomlValue parameter) in parameters.Index())
        {
            scope.Values[parameter.Key] = Expr.Parameter(index, parameter.Key);
        }

        // Which elements a definition uses is known only once its indices are resolved. So each is read with stand-ins
        // for the derived names, and read again in its turn if it uses one.
        foreach (TomlValue name in derived)
        {
            scope.Values[name.Key] = Expr.Named(name.Key, Expr.Zero);
        }

        Dictionary<string, Expr> bodies = written.ToDictionary(pair => pair.Key, pair => ReadBody(pair.Value, scope));
        Dictionary<string, string[]> uses = bodies.ToDictionary(pair => pair.Key, pair => Uses(pair.Value, written));
        scope.Expansion.ForgetSums();

        Dictionary<string, int> hiddenDepths = [];
        foreach (string name in InOrderOfUse(written, uses))
        {
            bool isParameter = scope.Values[name].Op == Op.Parameter;
            if (uses[name].Any(used => scope.Values[used].Op == Op.Named))
            {
                bodies[name] = ReadBody(written[name], scope);
            }

            Expr body = bodies[name];

            // A parameter is a leaf in the trees that use it, but folding it in recurses through its definition.
            int below = uses[name].Select(used => hiddenDepths[used]).DefaultIfEmpty().Max();
            if (body.Depth + below > ExpressionParser.MaxDepth)
            {
                throw new ScenarioException(
                    Invariant($"with the definitions that it rests on, '{name}' nests more than ")
                        + Invariant($"{ExpressionParser.MaxDepth} deep, which is the limit."),
                    written[name].KeyPlace
                );
            }

            hiddenDepths[name] = isParameter ? body.Depth + below : below;
            if (!isParameter)
            {
                scope.Values[name] = Expr.Named(name, body);
            }
        }

        return bodies;
    }

    private static Expr ReadBody(TomlValue definition, Scope scope)
    {
        bool isParameter = scope.Values[definition.Key].Op == Op.Parameter;
        return definition.Expression(scope, isParameter ? "a parameter, unlike a name in [derived]," : null);
    }

    /// <summary>The definitions that a body names, from left to right.</summary>
    private static string[] Uses(Expr body, Dictionary<string, TomlValue> written)
    {
        List<string> names = [];
        Visit(body);
        return [.. names.Distinct()];

        void Visit(Expr node)
        {
            if (node.Op is not (Op.Parameter or Op.Named))
            {
                foreach (Expr arg in node.Args)
                {
                    Visit(arg);
                }
            }
            else if (written.ContainsKey(node.Name))
            {
                names.Add(node.Name);
            }
        }
    }

    // Depth first with a stack of its own, as a chain of definitions can be longer than the call stack.
    private static IEnumerable<string> InOrderOfUse(
        Dictionary<string, TomlValue> written,
        Dictionary<string, string[]> uses
    )
    {
        Dictionary<string, bool> finished = [];
        Stack<(string Name, int NextUse)> path = [];
        foreach (string root in written.Keys.Where(name => !finished.ContainsKey(name)))
        {
            finished[root] = false;
            path.Push((root, 0));
            while (path.TryPop(out (string Name, int NextUse) step))
            {
                if (step.NextUse == uses[step.Name].Length)
                {
                    finished[step.Name] = true;
                    yield return step.Name;
                    continue;
                }

                path.Push((step.Name, step.NextUse + 1));
                string used = uses[step.Name][step.NextUse];
                if (!finished.TryGetValue(used, out bool isFinished))
                {
                    finished[used] = false;
                    path.Push((used, 0));
                }
                else if (!isFinished)
                {
                    throw Cycle(
                        [.. path.Reverse().Select(link => link.Name).SkipWhile(name => name != used), used],
                        written[used]
                    );
                }
            }
        }
    }

    private static ScenarioException Cycle(string[] names, TomlValue first)
    {
        const int MaxShown = 12;
        string[] shown = names.Length <= MaxShown ? names : [.. names[..(MaxShown - 2)], "...", names[^1]];
        return new($"'{first.Key}' is defined from itself, in the cycle {string.Join(" -> ", shown)}.", first.KeyPlace);
    }
}
