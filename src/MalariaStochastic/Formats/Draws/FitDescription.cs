using System.Text.Json;
using MalariaStochastic.Diagnostics;
using MalariaStochastic.Expressions;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Draws;

/// <summary>
/// What a forecast must know of a fit beside its draws. It is stored in the fit's summary, under these properties'
/// names in snake case.
/// </summary>
/// <param name="Format">The version of this description and of the file of states.</param>
/// <param name="Time">The time of the states, which is that of the last row of the data.</param>
/// <param name="TimeUnit">The unit of that time.</param>
/// <param name="Start">The date at time 0, if there was one.</param>
/// <param name="Engine">The engine that was fitted.</param>
/// <param name="Converged">Whether the chains converged.</param>
/// <param name="Values">Every parameter's value in the scenario that was fitted.</param>
/// <param name="Events">The <see cref="Signature"/> of each of its events.</param>
internal sealed record FitDescription(
    int Format,
    double Time,
    string TimeUnit,
    string? Start,
    string Engine,
    bool Converged,
    IReadOnlyDictionary<string, double> Values,
    IReadOnlyList<string> Events
)
{
    public const int CurrentFormat = 1;
    public const string SummaryKey = "stored_draws";

    /// <summary>Each row has a draw's parameters and its state, so that the two cannot be mixed up.</summary>
    public const string StatesFile = "states.csv";

    /// <summary>
    /// Opens the heading of each column of the state, since an event may have set a fitted parameter.
    /// </summary>
    public const string StatePrefix = "state.";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The description in a summary, as text, or null if it has none.</summary>
    public static string? FindIn(SourceText summary)
    {
        try
        {
            using var document = JsonDocument.Parse(summary.Text);
            JsonElement root = document.RootElement;
            return root.ValueKind == JsonValueKind.Object && root.TryGetProperty(SummaryKey, out JsonElement found)
                ? JsonSerializer.Serialize(found)
                : null;
        }
        catch (JsonException fault)
        {
            throw new ScenarioException($"'{summary.Name}' is damaged: it is not JSON.", cause: fault);
        }
    }

    /// <param name="json">What <see cref="FindIn"/> gave.</param>
    /// <param name="name">The fit, for messages.</param>
    public static FitDescription Parse(string json, string name)
    {
        try
        {
            if (JsonSerializer.Deserialize<Versioned>(json, Json) is { Format: > CurrentFormat and int format })
            {
                throw new ScenarioException(
                    Invariant($"the draws in '{name}' are in format {format}, and this version reads format ")
                        + Invariant($"{CurrentFormat}. They need a newer version.")
                );
            }

            FitDescription? read = JsonSerializer.Deserialize<FitDescription>(json, Json);
            return read is { Format: CurrentFormat, Time: >= 0 } ? read : throw new JsonException();
        }
        catch (JsonException fault)
        {
            throw new ScenarioException($"the '{SummaryKey}' of '{name}' is damaged. Fit again.", cause: fault);
        }
    }

    /// <summary>
    /// When an event fires and what it does. Names would not tell events apart, as they are optional.
    /// </summary>
    public static string Signature(Model model, ModelEvent modelEvent, double[] parameters)
    {
        List<string> parts = [];
        Add("at", modelEvent.At?.Evaluate(parameters: parameters));
        Add("every", modelEvent.Every?.Evaluate(parameters: parameters));
        if (modelEvent.When is { } condition)
        {
            parts.Add($"when {Print(condition)}");
        }

        parts.AddRange(modelEvent.Assignments.Select(set => $"{set.Target.Name} = {set.Spell(Print)}"));
        if (modelEvent.Move is { } move)
        {
            string destination = move.To is { } to ? model.Compartments[to].Name : "nowhere";
            parts.Add($"move {Print(move.Fraction)} of {model.Compartments[move.From].Name} to {destination}");
        }

        return string.Join("; ", parts);

        void Add(string key, double? time)
        {
            if (time is not null)
            {
                parts.Add(Invariant($"{key} {time}"));
            }
        }

        static string Print(Expr expression) => ExpressionPrinter.Print(expression);
    }

    /// <summary>Whether a <see cref="Signature"/> is that of an event with a condition or an interval.</summary>
    public static bool CanRecur(string signature) =>
        signature.Split(' ') is ["when", ..] or ["at", _, "every", not "=", ..];

    private sealed record Versioned(int Format);
}
