using System.Globalization;
using System.Text;
using System.Text.Json;
using MalariaStochastic.Cli.Options;
using MalariaStochastic.Ensembles.Scheduling;

namespace MalariaStochastic.Cli.Durability;

/// <summary>What a checkpoint says about its ledger.</summary>
/// <param name="Recipe">What the work is.</param>
/// <param name="Shard">Its share of that work, or null if the command was not split.</param>
/// <param name="Finished">Whether a shard has done its whole share.</param>
/// <param name="Seconds">How long the work has taken, over all restarts.</param>
internal sealed record CheckpointHeader(Recipe Recipe, Shard? Shard, bool Finished, double Seconds)
{
    /// <summary>Checks what the JSON reader does not: the ranges of numbers, and nulls in lists.</summary>
    public bool IsPossible() =>
        Seconds >= 0
        && (Shard is not { } shard || (shard.Number >= 1 && shard.Number <= shard.Count))
        && Shard is not { Count: > WorkOptions.MaxShards }
        && Recipe is { Words.Count: > 0, Scenarios.Count: > 0 }
        && Recipe.Words.Concat(Recipe.Options.Values).All(text => text is not null)
        && Recipe.Scenarios.All(scenario => scenario?.Warnings.All(text => text is not null) == true);
}

/// <summary>
/// Stored work, of an unfinished command or of a shard. The file is a line with the format's number, a line of JSON
/// with the header, the ledger, and a <see cref="Digest"/> of all that.
/// </summary>
internal sealed record Checkpoint(CheckpointHeader Header, Ledger Ledger)
{
    public const string FileName = "checkpoint.bin";

    // Format 2 added tallies that list their values.
    private const int Format = 2;
    private const string Signature = "malaria checkpoint, format ";
    private const int LongestFirstLine = 64;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <param name="path">The file.</param>
    /// <param name="remedy">What the user can do if it is damaged.</param>
    public static Checkpoint Read(string path, string remedy)
    {
        try
        {
            using FileStream file = File.OpenRead(path);
            using var reader = new BinaryReader(file);
            RequireKnownFormat(ReadLine(file, LongestFirstLine), path, remedy);
            long start = file.Position;
            long end = file.Length - sizeof(ulong);
            if (end < start || !ChecksumMatches(reader, end))
            {
                throw new ScenarioException($"'{path}' is damaged or cut short: its checksum does not match. {remedy}");
            }

            file.Position = start;
            CheckpointHeader? header = JsonSerializer.Deserialize<CheckpointHeader>(ReadLine(file, end), Json);
            if (header is null || !header.IsPossible())
            {
                throw new JsonException();
            }

            return new(header, Ledger.Read(reader));
        }
        catch (Exception fault)
            when (fault is JsonException or EndOfStreamException or InvalidDataException or FormatException)
        {
            throw new ScenarioException($"'{path}' is damaged: its content cannot be read. {remedy}", cause: fault);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new ScenarioException($"cannot read '{path}': {fault.Message}", cause: fault);
        }
    }

    /// <summary>The stream is read back for the checksum, which spares a copy of a large ledger in memory.</summary>
    public void Write(Stream stream)
    {
        using var writer = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        string header = JsonSerializer.Serialize(Header, Json);
        writer.Write(Encoding.UTF8.GetBytes(FormattableString.Invariant($"{Signature}{Format}\n{header}\n")));
        Ledger.Write(writer);
        writer.Write(Digest.Of(stream, stream.Length));
    }

    private static bool ChecksumMatches(BinaryReader reader, long contentLength)
    {
        ulong computed = Digest.Of(reader.BaseStream, contentLength);
        ulong stored = reader.ReadUInt64();
        return computed == stored;
    }

    private static void RequireKnownFormat(string line, string path, string remedy)
    {
        string number = line.StartsWith(Signature, StringComparison.Ordinal) ? line[Signature.Length..] : "";
        if (!int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out int format))
        {
            throw new ScenarioException($"'{path}' is damaged, or is not a checkpoint of this program. {remedy}");
        }

        if (format > Format)
        {
            throw new ScenarioException(
                FormattableString.Invariant(
                    $"'{path}' is in format {format}, and this version reads format {Format}. It needs a newer version."
                )
            );
        }
    }

    private static string ReadLine(Stream stream, long maxBytes)
    {
        List<byte> line = [];
        while (line.Count < maxBytes)
        {
            int next = stream.ReadByte();
            if (next is < 0 or '\n')
            {
                break;
            }

            line.Add((byte)next);
        }

        return Encoding.UTF8.GetString([.. line]);
    }
}
