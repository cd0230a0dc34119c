using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Configuration;
using Akka.Serialization;

namespace Epsilon.Core.Clustering;

/// <summary>Takes the place of Akka's JSON serializer, which makes whatever type its input names.</summary>
internal sealed class RefusingSerializer : Serializer
{
    /// <summary>Akka passes the settings of the serializer that this one replaces.</summary>
    public RefusingSerializer(ExtendedActorSystem system, Config _) : base(system)
    {
    }

    public override int Identifier => 1;

    public override bool IncludeManifest => false;

    public override byte[] ToBinary(object obj) =>
        throw new SerializationException($"{obj.GetType()} has no serializer bound to it.");

    public override object FromBinary(byte[] bytes, Type type) =>
        throw new SerializationException("JSON is not accepted, since Epsilon never writes it.");
}
