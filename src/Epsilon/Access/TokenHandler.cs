using System.Security.Claims;
using System.Text.Encodings.Web;
using Epsilon.Api;
using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Epsilon.Access;

/// <summary>Authenticates a request by its bearer token (RFC 6750 2.1).</summary>
internal sealed class TokenHandler(
    TokenCheck tokens, IOptionsMonitor<AuthenticationSchemeOptions> options, UrlEncoder encoder)
    : AuthenticationHandler<AuthenticationSchemeOptions>(options, NullLoggerFactory.Instance, encoder)
{
    public const string Name = "Bearer";

    protected override Task<AuthenticateResult> HandleAuthenticateAsync() => Task.FromResult(Authenticate());

    private AuthenticateResult Authenticate()
    {
        string? header = Request.Headers.Authorization;
        if (header?.StartsWith($"{Name} ", StringComparison.OrdinalIgnoreCase) != true)
            return AuthenticateResult.NoResult();
        try
        {
            var caller = tokens.Admit(header[Name.Length..].Trim(), Context);
            Context.Features.Set(caller);
            var identity = new ClaimsIdentity([new Claim(ClaimTypes.Name, caller.Name)], Name);
            return AuthenticateResult.Success(new AuthenticationTicket(new ClaimsPrincipal(identity), Name));
        }
        catch (ProblemException problem)
        {
            return AuthenticateResult.Fail(problem);
        }
    }
}
