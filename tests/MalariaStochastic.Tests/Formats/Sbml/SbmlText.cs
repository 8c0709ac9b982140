using System.Text.RegularExpressions;
using MalariaStochastic.Engines;
using MalariaStochastic.Engines.Ode;
using MalariaStochastic.Models;

namespace MalariaStochastic.Tests.Formats.Sbml;

/// <summary>Writes small SBML files, with math in prefix form: "(times k X)" is k X, and "(@f X)" calls f.</summary>
internal static partial class SbmlText
{
    public const string Cell = "<compartment id='cell' size='1'/>";

    private static readonly Dictionary<string, string> Lists = new()
    {
        ["functionDefinition"] = "FunctionDefinitions",
        ["unitDefinition"] = "UnitDefinitions",
        ["compartment"] = "Compartments",
        ["species"] = "Species",
        ["parameter"] = "Parameters",
        ["initialAssignment"] = "InitialAssignments",
        ["constraint"] = "Constraints",
        ["reaction"] = "Reactions",
        ["event"] = "Events",
    };

    /// <summary>A Level 3 file of these elements, each on its own line and in its list.</summary>
    public static string File(params string[] elements) =>
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' level='3' version='1'>\n<model id='m'>\n"
        + string.Concat(
            elements
                .GroupBy(element => Lists.GetValueOrDefault(Word().Match(element[1..]).Value, "Rules"))
                .Select(list => $"<listOf{list.Key}>\n{string.Join('\n', list)}\n</listOf{list.Key}>\n")
        )
        + "</model>\n</sbml>\n";

    public static Scenario Load(params string[] elements) => Scenario.Parse(File(elements), "m.xml");

    public static string Amount(string id, string amount, string more = "") =>
        $"<species id='{id}' compartment='cell' initialAmount='{amount}' hasOnlySubstanceUnits='true' {more}/>";

    public static string Concentration(string id, string value) =>
        $"<species id='{id}' compartment='cell' initialConcentration='{value}'/>";

    public static string Parameter(string id, string value) => $"<parameter id='{id}' value='{value}'/>";

    public static string Rule(string kind, string variable, string math) =>
        $"<{kind}Rule variable='{variable}'>{MathMl(math)}</{kind}Rule>";

    public static string Initially(string symbol, string math) =>
        $"<initialAssignment symbol='{symbol}'>{MathMl(math)}</initialAssignment>";

    public static string Function(string id, string variables, string body)
    {
        string bound = string.Concat(variables.Split(' ').Select(variable => $"(bvar {variable})"));
        return $"<functionDefinition id='{id}'>{MathMl($"(lambda {bound} {body})")}</functionDefinition>";
    }

    /// <summary>A reaction whose sides are lists such as "A B*2".</summary>
    public static string Reaction(
        string id,
        string reactants,
        string products,
        string law,
        string attributes = "reversible='false'",
        string locals = ""
    )
    {
        return $"<reaction id='{id}' {attributes}><listOfReactants>{Side(reactants)}</listOfReactants>"
            + $"<listOfProducts>{Side(products)}</listOfProducts>"
            + $"<kineticLaw>{MathMl(law)}<listOfLocalParameters>{locals}</listOfLocalParameters>"
            + "</kineticLaw></reaction>";

        static string Side(string terms) =>
            string.Concat(
                terms
                    .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    .Select(term => $"{term}*1".Split('*'))
                    .Select(term => $"<speciesReference species='{term[0]}' stoichiometry='{term[1]}'/>")
            );
    }

    /// <summary>An event whose assignments are a list such as "X=(plus X 1);k=2".</summary>
    public static string Event(
        string id,
        string trigger,
        string assignments,
        string attributes = "",
        string triggerAttributes = "",
        string more = ""
    ) =>
        $"<event id='{id}' {attributes}><trigger {triggerAttributes}>{MathMl(trigger)}</trigger>"
        + $"{more}<listOfEventAssignments>"
        + string.Concat(
            assignments
                .Split(';')
                .Select(a => a.Split('='))
                .Select(a => $"<eventAssignment variable='{a[0]}'>{MathMl(a[1])}</eventAssignment>")
        )
        + "</listOfEventAssignments></event>";

    public static string MathMl(string prefix)
    {
        Stack<string> open = [];
        string content = prefix.StartsWith('<') ? prefix : Token().Replace(prefix, token => Translate(token.Value));
        return $"<math xmlns='http://www.w3.org/1998/Math/MathML'>{content}</math>";

        string Translate(string token)
        {
            if (token == ")")
            {
                return $"</{open.Pop()}>";
            }

            if (token[0] != '(')
            {
                return Leaf(token);
            }

            bool isContainer =
                token[1..] is "lambda" or "bvar" or "piecewise" or "piece" or "otherwise" or "degree" or "logbase";
            open.Push(isContainer ? token[1..] : "apply");
            return isContainer ? $"<{token[1..]}>"
                : token[1] == '@' ? $"<apply>{Leaf(token[2..])}"
                : $"<apply><{token[1..]}/>";
        }

        static string Leaf(string token) =>
            token switch
            {
                "time" or "delay" or "rateOf" or "avogadro" =>
                    $"<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{token}'>s</csymbol>",
                "true" or "false" or "pi" or "exponentiale" => $"<{token}/>",
                [(>= '0' and <= '9') or '-', ..] => $"<cn> {token} </cn>",
                _ => $"<ci> {token} </ci>",
            };
    }

    /// <summary>Each output of the ODE, by name, at the scenario's output times.</summary>
    public static Dictionary<string, double[]> Paths(this Scenario scenario)
    {
        var dynamics = new Dynamics(scenario.Model, scenario.Run.Observe);
        OdeSolution solution = OdeEngine.Solve(dynamics, new Timeline(dynamics, scenario.Run.OutputTimes()));
        return dynamics
            .OutputNames.Index()
            .ToDictionary(output => output.Item, output => solution.Values.Select(row => row[output.Index]).ToArray());
    }

    public static Dictionary<string, double> At(this Scenario scenario, double time) =>
        scenario
            .With(scenario.Run with { Until = time, Every = time })
            .Paths()
            .ToDictionary(path => path.Key, path => path.Value[^1]);

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\(?[^\s()]+|\)")]
    private static partial Regex Token();
}
