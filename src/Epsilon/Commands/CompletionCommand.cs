using System.CommandLine;
using Epsilon.Output;

namespace Epsilon.Commands;

/// <summary>The scripts know no option. They ask for <see cref="Suggestions"/>, so none goes stale.</summary>
internal static class CompletionCommand
{
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _epsilon() {
              local line=${COMP_LINE:0:COMP_POINT} word
              COMPREPLY=()
              while IFS= read -r word; do
                # To bash, a word begins after an equals sign.
                [[ $COMP_WORDBREAKS == *=* ]] && word=${word#*=}
                COMPREPLY+=("$word")
              done < <("${1/#\~\//$HOME/}" '[suggest]' "epsilon ${line#* }" 2>/dev/null)
            }
            complete -o default -F _epsilon epsilon
            """,
        ["zsh"] = """
            #compdef epsilon
            _epsilon() {
              local -a found
              found=(${(f)"$(${~words[1]} '[suggest]' "epsilon ${words[2,CURRENT-1]} $PREFIX" 2>/dev/null)"})
              if (( $#found )); then
                compadd -U -- $found
              else
                compset -P '*='
                _files
              fi
            }
            if [[ $funcstack[1] == _epsilon ]]; then _epsilon "$@"; else compdef _epsilon epsilon; fi
            """,
        ["fish"] = """
            function __epsilon_suggest
                set -l words (commandline -opc)
                set -l word (commandline -ct)
                set -l program (string replace -r '^~/' $HOME/ -- $words[1])
                set -g __epsilon_found ($program '[suggest]' "epsilon $words[2..] $word" 2>/dev/null)
                set -q __epsilon_found[1]
            end
            complete -c epsilon -n __epsilon_suggest -f -a '$__epsilon_found'
            """,
    };

    public static Command Create()
    {
        var shell = new Argument<string>("SHELL") { Description = "The shell to complete in" };
        shell.AcceptOnlyFromAmong([.. Scripts.Keys]);
        var command = new Command("completion", "Print a script that completes epsilon's commands.") { shell };
        command.SetAction(parsed => Terminal.Result(Scripts[parsed.GetRequiredValue(shell)]));
        return command;
    }
}
