using System.Collections;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace MalariaStochastic.Reports.Data;

/// <summary>
/// A JSON object whose fields keep their order. A value is null, text, a number, a bool, an <see cref="Estimate"/>,
/// another object or a sequence of these. Numbers take their shortest exact form, and NaN and infinities become null.
/// </summary>
internal sealed class JsonFields
{
    private readonly OrderedDictionary<string, object?> fields = [];

    public object? this[string name]
    {
        get => fields[name];
        set => fields[name] = value;
    }

    /// <summary>An object such as {compartment: value}.</summary>
    public static JsonFields Of<T>(IEnumerable<string> names, IEnumerable<T> values)
    {
        var json = new JsonFields();
        foreach ((string name, T value) in names.Zip(values))
        {
            json[name] = value;
        }

        return json;
    }

    /// <summary>Adds probability, low and high.</summary>
    public JsonFields With(Estimate estimate)
    {
        this["probability"] = estimate.Probability;
        this["low"] = estimate.Low;
        this["high"] = estimate.High;
        return this;
    }

    public JsonFields With(JsonFields other)
    {
        foreach ((string name, object? value) in other.fields)
        {
            this[name] = value;
        }

        return this;
    }

    /// <summary>Adds the value, or null and beside it NAME_reason.</summary>
    public JsonFields WithOrReason(string name, object? value, string? reason)
    {
        this[name] = value;
        if (value is null || (value is double number && !double.IsFinite(number)))
        {
            this[name + "_reason"] = reason;
        }

        return this;
    }

    public byte[] ToUtf8()
    {
        using var stream = new MemoryStream();
        var options = new JsonWriterOptions
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };
        using (var writer = new Utf8JsonWriter(stream, options))
        {
            Write(writer, this);
        }

        stream.WriteByte((byte)'\n');
        return stream.ToArray();
    }

    private static void Write(Utf8JsonWriter writer, object? value)
    {
        switch (value)
        {
            case null or double.NaN or double.PositiveInfinity or double.NegativeInfinity:
                writer.WriteNullValue();
                break;
            case string text:
                writer.WriteStringValue(text);
                break;
            case bool truth:
                writer.WriteBooleanValue(truth);
                break;
            case double number:
                writer.WriteNumberValue(number + 0.0); // Adding zero turns -0 into 0.
                break;
            case int or long:
                writer.WriteNumberValue(Convert.ToInt64(value, CultureInfo.InvariantCulture));
                break;
            case ulong or UInt128:
                writer.WriteRawValue(((IFormattable)value).ToString(null, CultureInfo.InvariantCulture));
                break;
            case Estimate estimate:
                Write(writer, new JsonFields().With(estimate));
                break;
            case JsonFields json:
                writer.WriteStartObject();
                foreach ((string name, object? field) in json.fields)
                {
                    writer.WritePropertyName(name);
                    Write(writer, field);
                }

                writer.WriteEndObject();
                break;
            case IEnumerable items:
                writer.WriteStartArray();
                foreach (object? item in items)
                {
                    Write(writer, item);
                }

                writer.WriteEndArray();
                break;
            default:
                throw new ArgumentException($"A {value.GetType().Name} has no JSON form.", nameof(value));
        }
    }
}
