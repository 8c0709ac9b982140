using MalariaStochastic.Cli.Options;
using static System.FormattableString;

namespace MalariaStochastic.Cli.Slurm;

/// <summary>
/// The script that queues the shards and their merge. Sites wrap sbatch and limit arrays, and a job's number means
/// nothing without its cluster, so the script trusts only what it can read for certain.
/// </summary>
internal static class SubmitScript
{
    /// <param name="folder">The full path of the folder with the other scripts.</param>
    /// <param name="options">The options for every call of sbatch.</param>
    /// <param name="request">How many shards, and how many may run at once.</param>
    public static string Text(string folder, IEnumerable<string> options, SlurmRequest request) =>
        Invariant(
            $$"""
            #!/bin/sh
            set -eu
            folder={{CommandText.Quote(folder)}}
            logs={{CommandText.Quote(folder.Replace("%", "%%", StringComparison.Ordinal))}}
            shards={{request.Shards}}
            throttle={{(request.MaxAtOnce is { } limit ? Invariant($"%{limit}") : "")}}

            cluster=
            queued=0
            arrays=
            certain=
            has_unknown=
            errors=$(mktemp)
            trap 'rm -f "$errors"' EXIT
            trap 'give_up "The submission was interrupted."' HUP INT TERM

            # Sets $job to the job's number, or to nothing unless just one line of the answer gives one.
            submit() {
              log=$1
              shift
              answer=$(sbatch --output="$logs/$log" {{CommandText.Join(options)}} --parsable \
                ${cluster:+"--clusters=$cluster"} "$@" 2>"$errors") || return
              cat "$errors" >&2
              job=$(printf '%s\n' "$answer" | tr -d '\r' | sed -En \
                -e 's/^Submitted batch job ([0-9]+) on cluster /\1;/' -e 's/^Submitted batch job //' \
                -e '/^[0-9]+(;[A-Za-z0-9._-]+)?$/p')
              is_whole_answer=
              case $job in
                '' | *[!0-9A-Za-z._\;-]*) job= ;;
                "$answer") is_whole_answer=yes ;;
              esac
              # Later jobs go to the cluster that took this one.
              case $job in *\;*) cluster=${job#*;} ;; esac
              job=${job%%;*}
            }

            # Without numbers, a job can still wait for the earlier ones of its name.
            dependency() {
              if [ -n "$has_unknown" ]; then echo singleton; else echo "afterany$(echo "$arrays" | tr ' ' :)"; fi
            }

            # Cancels the shards only if every number was all that sbatch printed.
            give_up() {
              echo "$1" >&2
              if [ "$queued" -eq 0 ]; then exit 1; fi
              if [ -z "$has_unknown" ] && [ "$arrays" = "$certain" ] &&
                scancel ${cluster:+"--clusters=$cluster"} $arrays >&2; then
                echo "The shards that it had taken, as job$arrays${cluster:+ on $cluster}, are cancelled." >&2
              else
                echo "Shards 1 to $queued are still queued${arrays:+, as job$arrays}${cluster:+ on $cluster}." \
                  "Look for them with squeue. When they have ended, give the same command again." >&2
              fi
              exit 1
            }

            size=$shards
            while [ "$queued" -lt "$shards" ]; do
              if [ "$size" -gt $((shards - queued)) ]; then size=$((shards - queued)); fi
              log=shard-%a.log
              set -- "--array=1-$size$throttle" "$folder/{{SlurmScripts.ShardFile}}"
              if [ "$queued" -gt 0 ]; then
                log=shard-$queued+%a.log
                set -- "$@" "$queued"
                # A throttle holds for one array, so these take turns.
                if [ -n "$throttle" ]; then set -- "--dependency=$(dependency)" "$@"; fi
              fi

              if submit "$log" "$@"; then
                queued=$((queued + size))
                if [ -n "$job" ]; then arrays="$arrays $job"; else has_unknown=yes; fi
                if [ -n "$is_whole_answer" ]; then certain="$certain $job"; fi
              elif [ "$size" -gt 1 ] && grep -qi 'invalid job array' "$errors"; then
                # The site's MaxArraySize is too low. By default it allows 1,000 tasks.
                size=$((size > 1000 ? 1000 : size / 2))
              else
                give_up "Slurm did not take the shards: $(cat "$errors")"
              fi
            done

            # The merge runs however the shards end, so that its log names any that failed.
            submit merge.log "--dependency=$(dependency)" "$folder/{{SlurmScripts.MergeFile}}" ||
              give_up "Slurm did not take the merge: $(cat "$errors")"
            if [ -z "$has_unknown" ] && [ -n "$job" ]; then
              echo "Submitted the shards as job$arrays and their merge as job $job${cluster:+ on $cluster}."
            else
              echo "Submitted the shards and their merge. sbatch did not give their numbers, which squeue shows."
            fi

            """
        );
}
