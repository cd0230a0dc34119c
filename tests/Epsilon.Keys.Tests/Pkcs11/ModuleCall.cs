using System.Reflection;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace Epsilon.Keys.Tests;

/// <summary>A call on its way to SoftHSM.</summary>
internal sealed record ModuleCall(object Target, MethodInfo Method, object?[] Arguments)
{
    public ISession Session => (ISession)Target;

    public List<IObjectAttribute> TemplateAt(int index) => (List<IObjectAttribute>)Arguments[index]!;

    public object? Proceed() => Method.Invoke(Target, BindingFlags.DoNotWrapExceptions, null, Arguments, null);

    public Pkcs11Exception Error(CKR value) => new($"C_{Method.Name}", value);
}
